// What the application behind the management layer provides: state data and operations. Through these interfaces,
// management serves the application's YANG modules without knowing any of their nodes.
import type { Tree } from '../yang/tree.js';

/** Supplies state data, as a tree from the root that includes the keys of the list entries on the way. */
export interface StateProvider {
  /** The top-level member that it adds to, such as "ietf-alto:alto". It is called only for reads of that member. */
  member: string;
  read(config: Tree): Tree | Promise<Tree>;
}

/** One invocation of an operation. */
export interface OperationCall {
  /** The validated input, without the "input" wrapper. */
  input: Tree;
  user: string;
  address?: string;
  /** Whether NACM lets the user read the node at this instance identifier. */
  mayRead(path: string): boolean;
  /** Whether NACM lets the user read that node and all the configuration below it. Secrets are not considered. */
  mayReadAll(path: string): boolean;
}

/** Implements an rpc. It returns the output without the "output" wrapper, and throws a DataError to refuse the call. */
export type Operation = (call: OperationCall) => Tree | undefined | Promise<Tree | undefined>;
