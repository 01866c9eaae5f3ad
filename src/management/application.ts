// What the application behind the management layer provides: state data and operations. Through these interfaces,
// management serves the application's YANG modules without knowing any of their nodes.
import type { ReadRights } from '../datastore/datastore.js';
import type { Tree } from '../yang/tree.js';

export type { ReadRights };

/** Supplies state data, as a tree from the root that includes the keys of the list entries on the way. */
export interface StateProvider {
  /** The top-level member that it adds to, such as "ietf-alto:alto". It is called only for reads of that member. */
  member: string;
  /** NACM filters the result by its nodes. `rights` is for a value that tells of other nodes, as an error does. */
  read(config: Tree, rights: ReadRights): Tree | Promise<Tree>;
  /** Takes the configuration with its defaults, and returns what is really in use, for the operational datastore. */
  inUse?(config: Tree): Tree;
}

/** One invocation of an operation. */
export interface OperationCall extends ReadRights {
  /** The validated input, without the "input" wrapper. */
  input: Tree;
  user: string;
  address?: string;
}

/** Implements an rpc. It returns the output without the "output" wrapper, and throws a DataError to refuse the call. */
export type Operation = (call: OperationCall) => Tree | undefined | Promise<Tree | undefined>;
