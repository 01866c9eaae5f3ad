// Joins the steps of a commit: libyang validates, plan/ translates and checks, and the engine builds. The same steps
// check a configuration file without a daemon.
import { createHash } from 'node:crypto';
import { openListenerKeys } from '../alto/listener/tls.js';
import { previewOf } from '../application/preview.js';
import { dataDigest } from '../config/digest.js';
import { formatConfigError, parseConfig, type ConfigFile } from '../config/file.js';
import type { Pipeline } from '../datastore/datastore.js';
import type { StartupConfig } from '../datastore/open.js';
import { BuildEngine } from '../engine/engine.js';
import type { AltoService } from '../engine/service.js';
import type { DaemonLogger } from '../logging/logger.js';
import { hashPasswords } from '../management/passwords.js';
import type { Snapshot } from '../model/snapshot.js';
import { planOf, rethrowWithPath, type Plan } from '../plan/plan.js';
import { InputError } from '../support/errors.js';
import { readNamedFile } from '../support/files.js';
import type { Log } from '../support/log.js';
import { startYang, type YangEngine } from '../yang/engine.js';
import { DataError } from '../yang/error.js';
import type { Schema } from '../yang/schema.js';
import type { Tree } from '../yang/tree.js';
import type { Environment } from './options.js';

async function validate(yang: YangEngine, candidate: Tree, previous: Tree): Promise<Tree> {
  return yang.validate(await hashPasswords(yang.schema, candidate, previous), previous);
}

export function commitPipeline(
  yang: YangEngine,
  service: AltoService,
  logger: DaemonLogger,
  environment: Environment,
): Pipeline {
  return {
    validate: (candidate, previous) => validate(yang, candidate, previous),
    async prepare(config, purpose) {
      const plan = planOf(await yang.withDefaults(config), environment);
      const prepared = await service
        .prepare(plan, purpose === 'follow' ? 'commit' : purpose)
        .catch((error: unknown) => rethrowWithPath(error, plan));
      const apply = () => {
        logger.sendTo(plan.syslog);
        return prepared.apply();
      };
      return { apply, abort: prepared.abort, preview: rights => previewOf(plan.build, prepared, rights) };
    },
  };
}

/** The configuration file as it is now. One that cannot be read is refused like one that is invalid. */
export async function readStartupConfig(path: string, schema: Schema): Promise<StartupConfig> {
  let bytes: Buffer;
  try {
    bytes = await readNamedFile(path);
  } catch (error) {
    const fail = () => Promise.reject(error);
    return { digest: 'unreadable', read: fail, dataDigest: fail };
  }
  let file: ConfigFile | undefined;
  const read = async () => (file ??= parseConfig(bytes, path, schema)).tree;
  return {
    digest: createHash('sha256').update(bytes).digest('hex'),
    read,
    dataDigest: async () => dataDigest(schema, await read()),
    explain: error => (file && error instanceof DataError ? new InputError(formatConfigError(file, error)) : error),
  };
}

/** Gives what the file would serve, or throws an InputError with the file, the line and the cause. */
export async function checkFile(path: string, environment: Environment, log: Log): Promise<Snapshot> {
  const yang = await startYang({ ...environment, log });
  const startup = await readStartupConfig(path, yang.schema);
  try {
    const valid = await validate(yang, await startup.read(), {});
    const plan = planOf(await yang.withDefaults(valid), environment);
    return await buildOnce(plan, environment, log).catch((error: unknown) => rethrowWithPath(error, plan));
  } catch (error) {
    throw startup.explain?.(error) ?? error;
  } finally {
    await yang.close();
  }
}

async function buildOnce({ build, listener }: Plan, { dataDir, stateDir }: Environment, log: Log): Promise<Snapshot> {
  if (listener?.identity) (await openListenerKeys(listener.identity, log)).close();
  return new BuildEngine({ dataDir, stateDir, log }, { rebuilt() {}, sourceStatus() {} }).check(build);
}
