// Decides what a user may read, write and invoke, by the NETCONF Access Control Model (NACM, RFC 8341 §3.4).
import type { NacmConfig } from '../../model/config-types.js';
import { DataError } from '../../yang/error.js';
import { isWholeList, nodeAt, parsePath } from '../../yang/path.js';
import type { Schema, SchemaNode } from '../../yang/schema.js';
import { getAt, type Path } from '../../yang/steps.js';
import type { Tree, Value } from '../../yang/tree.js';
import { instancesOf, mapChildren, subtreeOf, subtreeTest, unlessEmptied, type Instance } from '../../yang/walk.js';
import type { ReadRights } from '../application.js';
import { withLeafDefaults } from '../settings.js';
import { NACM, rulesOf, type AccessOperation, type Rule } from './rules.js';

/** The user whose sessions are recovery sessions, which bypass all rules (RFC 8341 §3.3.3). */
export const ADMIN = 'admin';

/** RFC 8341 §3.4.4, step 11: only a rule permits these. */
const PROTECTED_RPCS = ['ietf-netconf:kill-session', 'ietf-netconf:delete-config'];

const holdsSecret = subtreeTest(node => node.secret);

/** The rights of one user under one configuration. */
export class UserAccess {
  readonly unrestricted: boolean;
  private readonly nacm: NacmConfig;
  private readonly rules: Rule[];

  constructor(
    readonly schema: Schema,
    config: Tree,
    user: string,
  ) {
    this.nacm = withLeafDefaults(schema.root.children.get(NACM)!, config[NACM] as Tree | undefined);
    this.unrestricted = user === ADMIN || !this.nacm['enable-nacm'];
    this.rules = this.unrestricted ? [] : rulesOf(schema, this.nacm, user);
  }

  /** Checks only the last node of the path, not its ancestors. That node may be data, an rpc or a notification. */
  permits(operation: AccessOperation, path: Path): boolean {
    if (this.unrestricted || path.length === 0) return true;
    const rule = this.rules.find(candidate => candidate.matches(operation, path));
    return rule ? rule.permits : this.permitsByDefault(operation, path.at(-1)!.node);
  }

  /** Returns false only if the user can change nothing at this path or below it. */
  mightWriteWithin(path: Path): boolean {
    if (this.unrestricted || this.nacm['write-default'] === 'permit') return true;
    return this.rules.some(rule => rule.permits && rule.mayMatchWriteWithin(path));
  }

  /** Reading a node also needs the right to read each of its ancestors (RFC 8341 §3.2.3). */
  mayRead(path: Path): boolean {
    return this.readablePart(path).length === path.length;
  }

  /** Like mayRead, for an instance identifier. A restricted user may not read one that does not fit the schema. */
  mayReadIdentifier(identifier: string): boolean {
    try {
      return this.unrestricted || this.mayRead(parsePath(this.schema, identifier));
    } catch (error) {
      if (error instanceof DataError) return false;
      throw error;
    }
  }

  /** Whether the user may read the node and all the configuration below it. Secrets are not considered. */
  mayReadAll(config: Tree, identifier: string): boolean {
    if (this.unrestricted) return true;
    if (!this.mayReadIdentifier(identifier)) return false;
    const path = parsePath(this.schema, identifier);
    const top = { node: nodeAt(this.schema, path), path, value: getAt(config, path)! };
    if (top.value === undefined || this.isFullyVisible(top)) return true;
    for (const below of subtreeOf(top, node => !node.secret)) if (!this.permits('read', below.path)) return false;
    return true;
  }

  /** Like mayReadAll, by the rules alone. It holds for any configuration, not only for one that is at hand. */
  mayReadAnything(identifier: string): boolean {
    if (this.unrestricted) return true;
    if (!this.mayReadIdentifier(identifier)) return false;
    const path = parsePath(this.schema, identifier);
    const decisive = this.rules.find(rule => (rule.permits ? rule.matchesAllWithin(path) : rule.mayMatchWithin(path)));
    return decisive ? decisive.permits : this.nacm['read-default'] === 'permit';
  }

  /** These rights as the application gets them. */
  rightsIn(config: Tree): ReadRights {
    return {
      mayRead: path => this.mayReadIdentifier(path),
      mayReadAll: path => this.mayReadAll(config, path),
      mayReadAnything: path => this.mayReadAnything(path),
    };
  }

  /** Whether any node of the instance is hidden from the user, a secret included. Its ancestors must be readable. */
  hidesPartOf(instance: Instance): boolean {
    if (this.unrestricted || this.isFullyVisible(instance)) return false;
    for (const { path } of subtreeOf(instance)) if (!this.permits('read', path)) return true;
    return false;
  }

  /** Returns the longest prefix of the path that the user may read. */
  readablePart(path: Path): Path {
    const hidden = path.findIndex((_, depth) => !this.isVisible(path.slice(0, depth + 1)));
    return hidden < 0 ? path : path.slice(0, hidden);
  }

  /** Returns the instances at the path, each reduced to what the user may read. A whole list gives its entries. */
  visibleAt(tree: Tree, path: Path): Instance[] {
    const node = nodeAt(this.schema, path);
    const parent = path.slice(0, -1);
    const value = getAt(tree, path);
    if (value === undefined || !this.mayRead(parent)) return [];
    const instances = isWholeList(path) ? instancesOf(node, parent, value) : [{ node, path, value }];
    return instances.flatMap(instance => {
      const visible = this.filter(instance);
      return visible === undefined ? [] : [{ ...instance, value: visible }];
    });
  }

  /** Removes from a whole configuration what the user may not read. */
  filterTree(tree: Tree): Tree {
    return this.filter({ node: this.schema.root, path: [], value: tree }) as Tree;
  }

  /** Returns what the user may read of an instance whose ancestors are known to be readable. */
  private filter(instance: Instance): Value | undefined {
    if (this.unrestricted) return instance.value;
    if (!this.isVisible(instance.path)) return undefined;
    if (this.isFullyVisible(instance)) return instance.value;
    return unlessEmptied(
      instance,
      mapChildren(instance, child => this.filter(child)),
    );
  }

  /** A list entry is hidden if any of its keys is hidden. */
  private isVisible(path: Path): boolean {
    const { keys, children } = nodeAt(this.schema, path);
    const mayReadKey = (key: string) => this.permits('read', [...path, { node: children.get(key)! }]);
    return this.permits('read', path) && keys.every(mayReadKey);
  }

  /** A quick test that avoids walking a subtree in which no rule can hide anything. */
  private isFullyVisible({ node, path }: Instance): boolean {
    if (this.nacm['read-default'] !== 'permit' || holdsSecret(node)) return false;
    return this.rules.every(rule => rule.permits || !rule.mayMatchWithin(path));
  }

  private permitsByDefault(operation: AccessOperation, node: SchemaNode): boolean {
    if (node.secret || PROTECTED_RPCS.includes(node.member)) return false;
    if (operation === 'read' || operation === 'exec') return this.nacm[`${operation}-default`] === 'permit';
    return node.nacm === undefined && this.nacm['write-default'] === 'permit';
  }
}
