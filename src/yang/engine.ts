// All that the daemon asks of libyang.
import type { Log } from '../support/log.js';
import type { Schema, SchemaNode } from './schema.js';
import type { Tree } from './tree.js';

export interface YangOptions {
  /** Searched before the bundled modules. */
  yangDirs: readonly string[];
  log: Log;
  /** Whether a private copy of libyang may be fetched when the machine has none. */
  mayDownload: boolean;
}

/** Refusals are DataErrors. Any other error means that libyang crashed on this call; the next call is served again. */
export interface YangEngine {
  readonly schema: Schema;
  /**
   * Gives the canonical form of a configuration, without defaults. It shares every unchanged subtree with "previous",
   * and is that very object if nothing changed. A node that the edit left alone goes when its "when" turns false.
   */
  validate(candidate: Tree, previous?: Tree): Promise<Tree>;
  /** A valid configuration with every default that is in use. For a result of validate it is at hand already. */
  withDefaults(config: Tree): Promise<Tree>;
  /** Takes and gives the members of an rpc's input, the result with its defaults. Leafrefs point into "config". */
  validateInput(rpc: SchemaNode, input: Tree, config: Tree): Promise<Tree>;
  /** The state trees "ietf-yang-library:yang-library" and "modules-state" (RFC 8525), given where sources are served. */
  library(locationOf: (name: string, revision?: string) => string): Tree;
  /** The YANG text of a module or submodule of the library. */
  source(name: string, revision?: string): string | undefined;
  close(): Promise<void>;
}
