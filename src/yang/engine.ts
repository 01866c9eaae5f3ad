// The daemon's interface to libyang: the schema, validation, defaults, XPath filters and the YANG library.
import { messageOf } from '../support/errors.js';
import type { Log } from '../support/log.js';
import { DataError } from './error.js';
import { yangLibrary, type LocationOf } from './library.js';
import { findFile } from './libyang/modules.js';
import { Validator } from './libyang/validator.js';
import { mergeValidated, type TreeForms } from './merge-validated.js';
import { withoutRulePaths } from './nacm-paths.js';
import { normalize } from './normalize.js';
import { PartialValidator } from './partial-validation.js';
import { nodeAt } from './path.js';
import { linkSchema, type Schema, type SchemaNode } from './schema.js';
import type { Path } from './steps.js';
import { shareSubtrees } from './structural-sharing.js';
import type { Tree } from './tree.js';
import { toDataError, type Validate } from './validation-error.js';

export interface YangOptions {
  /** Folders of YANG modules, which are searched before the bundled ones. */
  yangDirs: readonly string[];
  log: Log;
  /** Whether a private copy of libyang may be fetched when the machine has none. */
  mayDownload: boolean;
  /** Called when a libyang process ends unexpectedly. */
  onCrash?(): void;
}

/** Invalid data throws a DataError. Any other error means that libyang crashed; the next call starts it again. */
export interface YangEngine {
  readonly schema: Schema;
  /**
   * Returns the canonical form of a configuration, without defaults. The result shares every unchanged subtree with
   * `previous`, and is `previous` itself if nothing changed. A node that the edit did not touch is removed when its
   * "when" condition becomes false. If `previous` is a result of this function, libyang is spared the list entries that
   * the edit cannot have affected.
   */
  validate(candidate: Tree, previous?: Tree): Promise<Tree>;
  /** Adds to a valid configuration every default that is in use. For a result of validate(), this is cached. */
  withDefaults(config: Tree): Promise<Tree>;
  /** Checks each value of a draft against its type. The constraints between nodes may be unmet (RFC 7950 §8.3.3). */
  checkValues(draft: Tree): Promise<void>;
  /** Like withDefaults, for a draft that has passed checkValues. `previous` is the configuration that it started from. */
  draftWithDefaults(draft: Tree, previous: Tree): Promise<Tree>;
  /** Validates the members of an rpc's input, and returns them with defaults. Leafrefs are resolved in `config`. */
  validateInput(rpc: SchemaNode, input: Tree, config: Tree): Promise<Tree>;
  /** Whether an XPath filter (RFC 8040 §4.8.4) selects a notification, given as a tree of one member. */
  matches(xpath: string, notification: Tree): Promise<boolean>;
  /** The paths, as libyang writes them, of the nodes that an XPath expression selects in configuration and state. */
  select(xpath: string, data: Tree): Promise<string[]>;
  /** Builds "ietf-yang-library:yang-library" and "modules-state" (RFC 8525). `locationOf` gives each module's URL. */
  library(locationOf: LocationOf, datastores?: string[]): Tree;
  /** The YANG text of a module or submodule of the library. */
  source(name: string, revision?: string): string | undefined;
  close(): Promise<void>;
}

/** Starts libyang and loads the modules. Throws an InputError if it is not found, or the modules do not compile. */
export async function startYang({ yangDirs, log, mayDownload, onCrash }: YangOptions): Promise<YangEngine> {
  const validator = await Validator.start(yangDirs, { log, mayDownload }, cause => {
    log.error({ cause }, 'the libyang process ended; the next request starts another');
    onCrash?.();
  });
  // Any user with read access can send an XPath filter, so filters get their own process and cannot delay a commit.
  const evaluator = validator.clone();
  const { inventory } = validator;
  const schema = linkSchema(inventory.schema);
  const defaultsCache = new WeakMap<Tree, Tree>();

  const checkConfig: Validate = async config => {
    const text = JSON.stringify(withoutRulePaths(schema, config));
    const { json, diagnostic } = await validator.run(child => child.call('validate', text));
    return { printed: json === undefined ? undefined : (JSON.parse(json) as Tree), diagnostic };
  };

  const validateAt = async (base: Path, check: Validate, given: Tree, old?: Partial<TreeForms>): Promise<TreeForms> => {
    const { printed, diagnostic } = await check(given);
    // Merge first: its error about a misplaced node is more useful than libyang's about the node that is then missing.
    const forms = printed && mergeValidated(nodeAt(schema, base), base, printed, given, old);
    if (diagnostic)
      throw await toDataError(diagnostic, { schema, base, given, printed, previous: old?.explicit, check });
    return forms!;
  };

  // The schema shows what ties nodes together only as far as altod reads it. Foreign modules may use more than that.
  const partial = yangDirs.length === 0 ? new PartialValidator(schema, checkConfig) : undefined;
  const validated = new WeakSet<Tree>();

  const checkEdit = async (candidate: Tree, previous: Tree | undefined): ReturnType<Validate> => {
    if (!partial || !previous || !validated.has(previous)) return checkConfig(candidate);
    const printed = await partial.print(candidate, { explicit: previous, withDefaults: defaultsCache.get(previous)! });
    log.debug({ scope: printed ? 'part' : 'whole' }, 'validating an edit');
    return printed ? { printed } : checkConfig(candidate);
  };

  const validate = async (candidate: Tree, previous?: Tree): Promise<Tree> => {
    const old = { explicit: previous, withDefaults: previous && defaultsCache.get(previous) };
    const given = previous ? candidate : normalize(schema, [], candidate);
    const check: Validate = data => (data === given ? checkEdit(given, previous) : checkConfig(data));
    const forms = await validateAt([], check, given, old);
    const config = shareSubtrees(schema.root, forms.explicit, previous);
    defaultsCache.set(config, shareSubtrees(schema.root, forms.withDefaults, old.withDefaults));
    validated.add(config);
    return config;
  };

  return {
    schema,
    validate,
    async withDefaults(config) {
      if (!defaultsCache.has(config)) defaultsCache.set(config, defaultsCache.get(await validate(config))!);
      return defaultsCache.get(config)!;
    },
    async checkValues(draft) {
      const { printed, diagnostic } = await checkConfig(draft);
      if (diagnostic && !printed)
        throw await toDataError(diagnostic, { schema, base: [], given: draft, printed, check: checkConfig });
    },
    async draftWithDefaults(draft, previous) {
      const { printed = {} } = await checkConfig(draft);
      return mergeValidated(schema.root, [], printed, draft, { explicit: previous }).withDefaults;
    },
    async validateInput(rpc, input, config) {
      const check: Validate = async members => {
        const call = JSON.stringify({ [rpc.member]: members });
        const { json, diagnostic } = await validator.run(child =>
          child.call('validateRpc', call, JSON.stringify(withoutRulePaths(schema, config))),
        );
        return {
          printed: json === undefined ? undefined : ((JSON.parse(json) as Tree)[rpc.member] as Tree),
          diagnostic,
        };
      };
      const base = [{ node: rpc }, { node: rpc.children.get('input')! }];
      return (await validateAt(base, check, normalize(schema, base, input))).withDefaults;
    },
    async matches(xpath, notification) {
      const result = await evaluator.run(child => child.call('matches', xpath, JSON.stringify(notification)));
      if (typeof result === 'boolean') return result;
      throw new DataError('invalid-value', `the filter cannot be evaluated: ${result.message}`);
    },
    async select(xpath, data) {
      const { json, diagnostic } = await evaluator
        .run(child => child.call('select', xpath, JSON.stringify(data)))
        .catch((cause: unknown) => {
          throw new DataError('resource-denied', `the filter was given up: ${messageOf(cause)}`, { cause });
        });
      if (!diagnostic) return JSON.parse(json!) as string[];
      throw new DataError('invalid-value', `the filter cannot be evaluated: ${diagnostic.message}`);
    },
    library: (locationOf, datastores) => yangLibrary(inventory, locationOf, datastores),
    source: (name, revision) => findFile(inventory.files, name, revision)?.text,
    async close() {
      await Promise.all([validator.close(), evaluator.close()]);
    },
  };
}
