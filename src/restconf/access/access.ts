// What one user may do under one configuration (RFC 8341 §3.4).
import type { NacmConfig } from '../../model/config-types.js';
import { getAt } from '../../yang/edit.js';
import { DataError } from '../../yang/error.js';
import { nodeAt, parsePath, type Path } from '../../yang/path.js';
import type { Schema, SchemaNode } from '../../yang/schema.js';
import type { Tree, Value } from '../../yang/tree.js';
import { mapChildren, subtreeOf, subtreeTest, unlessEmptied, type Instance } from '../../yang/walk.js';
import { withLeafDefaults } from '../settings.js';
import { NACM, rulesOf, type AccessOperation, type Rule } from './rules.js';

/** The recovery session (RFC 8341 §3.3.3). */
export const ADMIN = 'admin';

const holdsSecret = subtreeTest(node => node.secret);

export class Access {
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

  /** For the node at the end of the path alone, be it data, an rpc or a notification. */
  permits(operation: AccessOperation, path: Path): boolean {
    if (this.unrestricted || path.length === 0) return true;
    const rule = this.rules.find(candidate => candidate.matches(operation, path));
    return rule ? rule.permits : this.permitsByDefault(operation, path.at(-1)!.node);
  }

  /** Reading takes the right for every ancestor too (RFC 8341 §3.2.3). */
  mayRead(path: Path): boolean {
    return this.readablePart(path).length === path.length;
  }

  mayReadIdentifier(identifier: string): boolean {
    try {
      return this.unrestricted || this.mayRead(parsePath(this.schema, identifier));
    } catch (error) {
      if (error instanceof DataError) return false;
      throw error;
    }
  }

  /** The node and all of the configuration below it, secrets aside. */
  mayReadAll(config: Tree, identifier: string): boolean {
    if (!this.mayReadIdentifier(identifier)) return false;
    const path = parsePath(this.schema, identifier);
    const top = { node: nodeAt(this.schema, path), path, value: getAt(config, path)! };
    if (this.unrestricted || top.value === undefined || this.showsAllOf(top)) return true;
    for (const below of subtreeOf(top, node => !node.secret)) if (!this.permits('read', below.path)) return false;
    return true;
  }

  /** The longest start of the path that the user may read. */
  readablePart(path: Path): Path {
    const hidden = path.findIndex((_, depth) => !this.shows(path.slice(0, depth + 1)));
    return hidden < 0 ? path : path.slice(0, hidden);
  }

  /** What the user may see of an instance whose ancestors are readable. */
  filter(instance: Instance): Value | undefined {
    if (this.unrestricted) return instance.value;
    if (!this.shows(instance.path)) return undefined;
    if (this.showsAllOf(instance)) return instance.value;
    return unlessEmptied(
      instance,
      mapChildren(instance, child => this.filter(child)),
    );
  }

  filterTree(tree: Tree): Tree {
    return this.filter({ node: this.schema.root, path: [], value: tree }) as Tree;
  }

  /** An entry is hidden along with any of its keys. */
  private shows(path: Path): boolean {
    const list = path.at(-1)?.node;
    const showsKey = (key: string) => this.permits('read', [...path, { node: list!.children.get(key)! }]);
    return this.permits('read', path) && (list?.keys ?? []).every(showsKey);
  }

  /** Spares the walk through a subtree in which nothing can be hidden. */
  private showsAllOf({ node, path }: Instance): boolean {
    if (this.nacm['read-default'] !== 'permit' || holdsSecret(node)) return false;
    return this.rules.every(rule => rule.permits || !rule.reaches(path));
  }

  private permitsByDefault(operation: AccessOperation, node: SchemaNode): boolean {
    if (node.secret) return false;
    if (operation === 'read' || operation === 'exec') return this.nacm[`${operation}-default`] === 'permit';
    return node.nacm === undefined && this.nacm['write-default'] === 'permit';
  }
}
