// Checks a configuration file without a daemon, by the steps of a commit, and goes on after a mistake to find the others.
import { WatchedCas } from '../alto/listener/client-cas.js';
import { openListenerKeys } from '../alto/listener/tls.js';
import { InvalidConfigError, locateMistake, parseConfig } from '../config/file.js';
import { MistakeCollector } from '../config/mistakes.js';
import { BuildEngine } from '../engine/engine.js';
import { hashPasswords } from '../management/passwords.js';
import { checkPublicKeys } from '../management/public-keys.js';
import { BuildError, type BuildPlan, type ErrorLocation } from '../model/build-plan.js';
import type { Snapshot } from '../model/snapshot.js';
import { entryPath } from '../plan/paths.js';
import { planOf, withPath, type Plan } from '../plan/plan.js';
import { InputError } from '../support/errors.js';
import { readNamedFile } from '../support/files.js';
import type { Log } from '../support/log.js';
import { startYang, type YangEngine } from '../yang/engine.js';
import { DataError } from '../yang/error.js';
import { parsePath } from '../yang/path.js';
import type { Schema } from '../yang/schema.js';
import type { Tree } from '../yang/tree.js';
import type { Environment } from './options.js';

/** Each mistake costs another pass over the configuration or its data, so the search is bounded. */
const MAX_MISTAKES = 100;
const MAX_SEARCH_MS = 60_000;

/** The listener is mandatory, so this one takes the place of a faulty one. It is never bound. */
const STAND_INS: Tree = {
  'ietf-alto:alto': {
    'alto-server': {
      listen: { http: { 'tcp-server-parameters': { 'local-bind': [{ 'local-address': '127.0.0.1' }] } } },
    },
  },
};

export interface CheckOptions extends Environment {
  /** Read nothing but the configuration: no data, keys or secrets. */
  withoutFiles?: boolean;
}

/** Gives what the file would serve. Throws an InputError, which has the file, the line and the cause of each mistake. */
export async function checkFile(
  path: string,
  options: CheckOptions,
  log: Log,
): Promise<{ snapshot: Snapshot; schema: Schema }> {
  const bytes = await readNamedFile(path);
  const yang = await startYang({ ...options, log });
  try {
    const { schema } = yang;
    const found = new MistakeCollector(schema, STAND_INS);
    const search = new Search(yang, found, options, log);
    const file = parseConfig(bytes, path, schema, error => search.hasRoom && found.skipped(error));
    const snapshot = await search.run(file.tree);
    if (snapshot && found.errors.length === 0) return { snapshot, schema };
    const mistakes = found.errors.map(error => locateMistake(file, error));
    mistakes.sort((one, other) => (one.line ?? 0) - (other.line ?? 0));
    if (!snapshot && !search.hasRoom)
      mistakes.push({ message: 'the check has stopped, and there may be more mistakes' });
    throw new InvalidConfigError(path, mistakes);
  } finally {
    await yang.close();
  }
}

class Search {
  private deadline: number | undefined;

  constructor(
    private readonly yang: YangEngine,
    private readonly found: MistakeCollector,
    private readonly options: CheckOptions,
    private readonly log: Log,
  ) {}

  /** The time counts from the first mistake, so a valid configuration is checked to its end however long that takes. */
  get hasRoom(): boolean {
    const { length } = this.found.errors;
    if (length === 0) return true;
    this.deadline ??= performance.now() + MAX_SEARCH_MS;
    return length < MAX_MISTAKES && performance.now() < this.deadline;
  }

  /** Returns what is left to serve without the faulty parts, or undefined if the search had to stop. */
  async run(tree: Tree): Promise<Snapshot | undefined> {
    const plan = await this.plan(tree);
    if (!plan) return undefined;
    if (!this.options.withoutFiles) await this.openKeys(plan);
    return this.build(plan);
  }

  private async plan(given: Tree): Promise<Plan | undefined> {
    const { yang, found, options } = this;
    for (let tree: Tree | undefined = given; tree && this.hasRoom;) {
      try {
        tree = await hashPasswords(yang.schema, tree);
        const config = await yang.validate(tree, {});
        checkPublicKeys(config);
        return planOf(await yang.withDefaults(config), options);
      } catch (error) {
        if (!(error instanceof DataError)) throw error;
        tree = found.without(error, tree);
      }
    }
    return undefined;
  }

  private async openKeys(plan: Plan): Promise<void> {
    try {
      if (plan.listener?.identity) (await openListenerKeys(plan.listener.identity, this.log)).close();
      if (plan.listener?.caFiles) (await WatchedCas.open(plan.listener.caFiles, this.log)).close();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.found.errors.push(withPath(error, plan));
    }
  }

  /** A source that is left out of the plan has no data, so its resources wait for it and do not fail. */
  private async build(plan: Plan): Promise<Snapshot | undefined> {
    const { dataDir, stateDir, secretsDir, withoutFiles } = this.options;
    const sources = plan.build.sources.filter(
      ({ id, transport }) => (!withoutFiles || transport === 'inline') && !this.isDamaged({ list: 'data-source', id }),
    );
    for (let build = { ...plan.build, sources }; this.hasRoom;) {
      try {
        const engine = new BuildEngine(
          { dataDir, stateDir, secretsDir, log: this.log },
          { rebuilt() {}, sourceStatus() {} },
        );
        return await engine.check(build);
      } catch (error) {
        if (!(error instanceof BuildError)) throw error;
        if (!this.isDamaged(error.location)) this.found.errors.push(withPath(error, plan));
        build = withoutEntry(build, error.location);
      }
    }
    return undefined;
  }

  private isDamaged({ list, id }: ErrorLocation): boolean {
    return this.found.isDamaged(parsePath(this.yang.schema, entryPath(list, id)));
  }
}

function withoutEntry(plan: BuildPlan, { list, id }: ErrorLocation): BuildPlan {
  if (list === 'data-source') return { ...plan, sources: plan.sources.filter(source => source.id !== id) };
  const dropped = new Set([id]);
  // The plan lists each resource after its dependencies.
  for (const { spec } of plan.resources) if (spec.dependencies.some(other => dropped.has(other))) dropped.add(spec.id);
  return { ...plan, resources: plan.resources.filter(({ spec }) => !dropped.has(spec.id)) };
}
