// What RESTCONF needs from the application behind it. Nothing in this folder knows a node of that application.
import type { Tree } from '../yang/tree.js';

/** State data, as a tree from the root with the keys of the list entries on the way. */
export interface StateProvider {
  /** The top-level member that it adds to, such as "ietf-alto:alto". It is only asked when that is read. */
  member: string;
  read(config: Tree): Tree | Promise<Tree>;
}

export interface OperationCall {
  /** Valid, and without the "input" wrapper. */
  input: Tree;
  user: string;
  address?: string;
  /** Whether NACM lets the user read the node at this instance identifier. */
  mayRead(path: string): boolean;
  /** Whether it also lets the user read all the configuration below that node, secrets aside. */
  mayReadAll(path: string): boolean;
}

/** An rpc. It gives its output without the wrapper, and refuses by a DataError. */
export type Operation = (call: OperationCall) => Tree | undefined | Promise<Tree | undefined>;
