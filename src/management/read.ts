// Reads configuration and state from one of the datastores of RFC 8342, filtered by the user's access rights.
import type { Json } from '../support/json.js';
import { mergeAt } from '../yang/edit.js';
import { nodeAt } from '../yang/path.js';
import { hasEntries, isKey, type SchemaNode } from '../yang/schema.js';
import { formatPath, getAt, type Path } from '../yang/steps.js';
import type { Tree, Value } from '../yang/tree.js';
import { mapChildren, subtreeTest, withoutUnsupported, type Instance } from '../yang/walk.js';
import type { ReadRights, StateProvider } from './application.js';
import { annotate, filterByOrigin, trimDefaults, type AnnotationOptions, type DefaultsMode } from './defaults.js';
import { ManagementError, nodeNotFound } from './errors.js';
import type { ManagementContext } from './management.js';
import type { UserAccess } from './nacm/access.js';
import { RevisionView } from './revision-view.js';
import type { Session } from './session.js';

/** "unified" is the running configuration together with the state, as in /restconf/data and in NETCONF's get. */
export type DatastoreName = 'unified' | 'running' | 'candidate' | 'intended' | 'operational';

/** A StateProvider of this folder, which may also use the reader's rules directly. */
export interface StateSource extends Omit<StateProvider, 'read'> {
  read(config: Tree, rights: ReadRights, access: UserAccess): Tree | Promise<Tree>;
}

export interface ReadRequest {
  datastore: DatastoreName;
  path: Path;
  /** The default is "all". */
  content?: 'config' | 'nonconfig' | 'all';
  /** The default is "explicit". */
  defaults?: DefaultsMode;
  /** Annotate each node with its origin (RFC 8342 §5.3.4). */
  withOrigin?: boolean;
  /** For a read of the root: keep only the configuration whose origin, such as "intended", passes this test (RFC 8526 §3.1.1). */
  origins?(origin: string): boolean;
  /** For a read of the root: a filter that may test values. It gets what the user may read, before any other filter. */
  filter?(tree: Tree): Tree | Promise<Tree>;
  /** State that only the calling protocol can supply, such as its own monitoring module. */
  protocolState?: readonly StateProvider[];
  /** The protocol's own filter. It sees each instance at the path after NACM has removed what is hidden. */
  prune?(instance: Instance): Value;
}

export interface ReadResult {
  /** For a list or a leaf-list this is an array of entries, even if the path names only one. */
  value: Value;
  /** The annotations of a leaf or a leaf-list, which go beside its value (RFC 7952 §5.2.3). */
  metadata?: Json;
  /** The revision that the configuration was read from. */
  revision: RevisionView;
  /** Whether the result may hold state, which changes without a new revision. */
  includesState: boolean;
}

const holdsState = subtreeTest(node => !node.config);

/** Throws access-denied if the user may not read the node, and a NotFoundError if it does not exist. */
export async function read(
  { yang, datastore }: ManagementContext,
  stateSources: readonly StateSource[],
  session: Session,
  request: ReadRequest,
  /** The content of the candidate, if that is read and has changes. */
  draft?: Tree,
): Promise<ReadResult> {
  const { schema } = yang;
  const { path, protocolState = [] } = request;
  const node = nodeAt(schema, path);
  const revision = datastore.current;
  const { config } = revision;
  const access = session.accessUnder(schema, config);
  if (!access.mayRead(path)) {
    // The rules decide by the path alone, so this error does not reveal whether the node exists.
    const message = 'the access rules do not let this user read the node';
    throw new ManagementError('access-denied', message, { path: formatPath(path) });
  }

  const stored = draft ?? config;
  let tree = stored;
  if (needsDefaults(request, node))
    tree = await (draft ? yang.draftWithDefaults(draft, config) : yang.withDefaults(config));
  const includesState = needsState(request, node);
  const sources: StateSource[] = [...stateSources, ...protocolState];
  for (const source of sources) {
    if (path.length > 0 && path[0].node.member !== source.member) continue;
    if (request.datastore === 'operational' && source.inUse) tree = source.inUse(tree);
    if (!includesState) continue;
    const state = await source.read(config, access.rightsIn(config), access);
    tree = mergeAt(schema, tree, [], withoutUnsupported(schema.root, state));
  }
  const instances = access.visibleAt(tree, path);
  if (request.filter) instances[0].value = await request.filter(instances[0].value as Tree);
  if (request.origins) instances[0].value = filterByOrigin(instances[0], stored, request.origins);
  const values = instances.map(instance => select(request, instance));
  if (values.length === 0) throw nodeNotFound(path);

  const result = { revision: new RevisionView(revision, access), includesState };
  const value = hasEntries(node) ? values : values[0];
  const annotations = annotationsFor(request);
  if (!annotations.origin && !annotations.defaults) return { ...result, value };
  const explicit = getAt(stored, hasEntries(node) ? [...path.slice(0, -1), { node }] : path);
  return { ...result, ...annotate(node, value, explicit, annotations) };
}

function needsDefaults({ datastore, defaults }: ReadRequest, node: SchemaNode): boolean {
  // A leaf that is not set reads as its default (RFC 8040 §3.5.4), but not in the NMDA datastores (RFC 8527 §3.2).
  if (datastore === 'unified' && node.defaults !== undefined) return true;
  return datastore === 'operational' || defaults === 'report-all' || defaults === 'report-all-tagged';
}

function needsState({ datastore, content }: ReadRequest, node: SchemaNode): boolean {
  return content !== 'config' && (datastore === 'unified' || datastore === 'operational') && holdsState(node);
}

function annotationsFor({ datastore, defaults, withOrigin = false }: ReadRequest): AnnotationOptions {
  if (defaults !== 'report-all-tagged') return { origin: withOrigin };
  return { origin: withOrigin, defaults: datastore === 'operational' ? 'equal' : 'unset' };
}

/** Applies the request's filters to one instance. */
function select({ content, defaults, prune }: ReadRequest, instance: Instance): Value {
  let { value } = instance;
  if (content === 'nonconfig' && instance.node.config) value = stateOnly(instance);
  if (defaults === 'trim') value = trimDefaults({ ...instance, value });
  return prune ? prune({ ...instance, value }) : value;
}

/** Removes the configuration, except for the ancestors and keys that lead to state data. */
function stateOnly(instance: Instance): Value {
  return mapChildren(instance, child => {
    if (!child.node.config || isKey(child.node)) return child.value;
    if (!holdsState(child.node)) return undefined;
    const state = stateOnly(child) as Tree;
    return Object.keys(state).length > child.node.keys.length ? state : undefined;
  });
}
