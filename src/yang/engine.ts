// All that the daemon asks of libyang.
import type { Log } from '../support/log.js';
import { DataError } from './error.js';
import { yangLibrary } from './library.js';
import { findFile } from './libyang/modules.js';
import { Validator } from './libyang/validator.js';
import { normalize } from './normalize.js';
import { nodeAt, type Path } from './path.js';
import { reconcile, type Forms } from './reconcile.js';
import { refusalOf, type Check } from './refusal.js';
import { withoutRulePaths } from './rule-paths.js';
import { linkSchema, type Schema, type SchemaNode } from './schema.js';
import { share } from './share.js';
import type { Tree } from './tree.js';

export interface YangOptions {
  /** Searched before the bundled modules. */
  yangDirs: readonly string[];
  log: Log;
  /** Whether a private copy of libyang may be fetched when the machine has none. */
  mayDownload: boolean;
  /** Hears that the libyang process has ended unasked. */
  onCrash?(): void;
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
  /** Whether an XPath filter (RFC 8040 §4.8.4) selects a notification, given as a tree of one member. */
  matches(xpath: string, notification: Tree): Promise<boolean>;
  /** The state trees "ietf-yang-library:yang-library" and "modules-state" (RFC 8525), given where sources are served. */
  library(locationOf: (name: string, revision?: string) => string): Tree;
  /** The YANG text of a module or submodule of the library. */
  source(name: string, revision?: string): string | undefined;
  close(): Promise<void>;
}

/** Throws an InputError if libyang is not to be had, or the modules do not compile. */
export async function startYang({ yangDirs, log, mayDownload, onCrash }: YangOptions): Promise<YangEngine> {
  const validator = await Validator.start(yangDirs, { log, mayDownload }, cause => {
    log.error({ cause }, 'the libyang process ended; the next request starts another');
    onCrash?.();
  });
  // Any reader may send a filter, so none runs where it could hold up a commit.
  const evaluator = validator.twin();
  const { catalogue } = validator;
  const schema = linkSchema(catalogue.schema);
  const defaulted = new WeakMap<Tree, Tree>();

  const checkConfig: Check = async config => {
    const text = JSON.stringify(withoutRulePaths(schema, config));
    const { json, complaint } = await validator.run(child => child.call('validate', text));
    return { printed: json === undefined ? undefined : (JSON.parse(json) as Tree), complaint };
  };

  const judge = async (base: Path, check: Check, given: Tree, old?: Partial<Forms>): Promise<Forms> => {
    const { printed, complaint } = await check(given);
    // A node that does not belong explains more than whatever is missing in its place.
    const forms = printed && reconcile(nodeAt(schema, base), base, printed, given, old);
    if (complaint) throw await refusalOf(complaint, { schema, base, given, printed, check });
    return forms!;
  };

  const validate = async (candidate: Tree, previous?: Tree): Promise<Tree> => {
    const old = { explicit: previous, withDefaults: previous && defaulted.get(previous) };
    const forms = await judge([], checkConfig, previous ? candidate : normalize(schema, [], candidate), old);
    const config = share(schema.root, forms.explicit, previous);
    defaulted.set(config, share(schema.root, forms.withDefaults, old.withDefaults));
    return config;
  };

  return {
    schema,
    validate,
    async withDefaults(config) {
      if (!defaulted.has(config)) defaulted.set(config, defaulted.get(await validate(config))!);
      return defaulted.get(config)!;
    },
    async validateInput(rpc, input, config) {
      const check: Check = async members => {
        const call = JSON.stringify({ [rpc.member]: members });
        const { json, complaint } = await validator.run(child =>
          child.call('validateRpc', call, JSON.stringify(withoutRulePaths(schema, config))),
        );
        return {
          printed: json === undefined ? undefined : ((JSON.parse(json) as Tree)[rpc.member] as Tree),
          complaint,
        };
      };
      const base = [{ node: rpc }, { node: rpc.children.get('input')! }];
      return (await judge(base, check, normalize(schema, base, input))).withDefaults;
    },
    async matches(xpath, notification) {
      const result = await evaluator.run(child => child.call('matches', xpath, JSON.stringify(notification)));
      if (typeof result === 'boolean') return result;
      throw new DataError('invalid-value', `the filter cannot be evaluated: ${result.message}`);
    },
    library: locationOf => yangLibrary(catalogue, locationOf),
    source: (name, revision) => findFile(catalogue.files, name, revision)?.text,
    async close() {
      await Promise.all([validator.close(), evaluator.close()]);
    },
  };
}
