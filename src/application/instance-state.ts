// Offers the module altod-replicas to management: the state of this instance and of the other replicas, and standby.
import type { Builder } from '../engine/builder.js';
import type { Operation, ReadRights, StateProvider } from '../management/application.js';
import { SYSTEM } from '../management/settings.js';
import type { InstanceStatus, SourceProgress } from '../model/instance-status.js';
import { entryPath } from '../plan/paths.js';
import { yangString } from '../stats/yang-state.js';
import { isJsonObject, type JsonObject } from '../support/json.js';
import type { Log } from '../support/log.js';
import type { Tree } from '../yang/tree.js';
import { WITHHELD } from './authorized-report.js';
import { AuthorizedView } from './authorized-view.js';
import type { Instance } from './instance.js';

/** What the other replicas have published. */
export interface ReplicaList {
  others(): Promise<{ statuses: Map<string, JsonObject>; error?: string }>;
}

export function instanceState(instance: Instance, builder: Builder, replicas: ReplicaList | undefined): StateProvider {
  const read = async (_config: Tree, rights: ReadRights): Promise<Tree> => {
    const others = await replicas?.others();
    // A message may quote any revision and any data, also such as this instance does not have.
    const mayQuote = new AuthorizedView(builder, rights).seesEverything();
    const render = (status: Partial<InstanceStatus>) => renderStatus(status, rights, mayQuote);
    const instances: Tree = { local: render(instance.status()) };
    if (others) {
      const replica = [...others.statuses].map(([id, status]) => ({ id: yangString(id), ...render(status) }));
      instances.replicas = {
        ...leavesOf({ error: others.error }, { error: 'string' }),
        ...(replica.length > 0 && { replica }),
      };
    }
    return { [SYSTEM]: { 'altod-replicas:instances': instances } };
  };
  return { member: SYSTEM, read };
}

export function instanceOperations(instance: Instance, log: Log): Map<string, Operation> {
  const setStandby: Operation = ({ input, user, address }) => {
    instance.standby = input.standby === true;
    log.info(
      { audit: 'standby', standby: instance.standby, user, address },
      `standby is ${instance.standby ? 'on' : 'off'}`,
    );
    return undefined;
  };
  return new Map([['altod-replicas:set-standby', setStandby]]);
}

type LeafTypes<Node> = { [Leaf in keyof Node]?: 'string' | 'number' | 'boolean' };

const INSTANCE_LEAVES: LeafTypes<InstanceStatus> = {
  name: 'string',
  revision: 'number',
  error: 'string',
  incomplete: 'boolean',
  standby: 'boolean',
};

const SOURCE_LEAVES: LeafTypes<SourceProgress> = {
  'source-id': 'string',
  'since-revision': 'number',
  problem: 'string',
  'awaits-acceptance': 'boolean',
  'reading-due': 'boolean',
};

function renderStatus(status: Partial<InstanceStatus>, rights: ReadRights, mayQuote: boolean): Tree {
  const tree = leavesOf(status, INSTANCE_LEAVES);
  if (tree.error !== undefined && !mayQuote) tree.error = WITHHELD;
  const entries: unknown[] = Array.isArray(status.source) ? status.source : [];
  const sources = entries
    .filter(isJsonObject)
    .map(source => leavesOf(source, SOURCE_LEAVES))
    .filter(({ 'source-id': id }) => typeof id === 'string' && rights.mayRead(entryPath('data-source', id)));
  for (const source of sources) if (source.problem !== undefined && !mayQuote) source.problem = WITHHELD;
  return sources.length > 0 ? { ...tree, source: sources } : tree;
}

/** Copies the known leaves alone, because a replica of a later release may publish more. */
function leavesOf(node: object, types: Record<string, string>): Tree {
  const leaves: Tree = {};
  for (const [name, value] of Object.entries(node)) {
    if (typeof value === types[name]) leaves[name] = typeof value === 'string' ? yangString(value) : value;
  }
  return leaves;
}
