// What the application behind the management layer provides: state data and operations. Through these interfaces,
// management serves the application's YANG modules without knowing any of their nodes.
import type { Tree } from '../yang/tree.js';

/** What NACM lets one user read. Each path is an instance identifier. */
export interface ReadRights {
  mayRead(path: string): boolean;
  /** Whether the user may read that node and all the configuration below it. Secrets are not considered. */
  mayReadAll(path: string): boolean;
  /** Like mayReadAll, for whatever any revision may have below that node. */
  mayReadAnything(path: string): boolean;
}

/** Supplies state data, as a tree from the root that includes the keys of the list entries on the way. */
export interface StateProvider {
  /** The top-level member that it adds to, such as "ietf-alto:alto". It is called only for reads of that member. */
  member: string;
  /** NACM filters the result by its nodes. `rights` is for a value that tells of other nodes, as an error does. */
  read(config: Tree, rights: ReadRights): Tree | Promise<Tree>;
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
