// Joins the steps of a commit: libyang validates, plan/ translates and checks, and the engine builds.
import { createHash } from 'node:crypto';
import { previewOf } from '../application/preview.js';
import { dataDigest } from '../config/digest.js';
import { formatConfigError, parseConfig, type ConfigFile } from '../config/file.js';
import type { Pipeline } from '../datastore/datastore.js';
import type { StartupConfig } from '../datastore/open.js';
import type { AltoService } from '../engine/service.js';
import type { DaemonLogger } from '../logging/logger.js';
import { hashPasswords } from '../management/passwords.js';
import { checkPublicKeys } from '../management/public-keys.js';
import { planOf, rethrowWithPath } from '../plan/plan.js';
import { InputError } from '../support/errors.js';
import { readNamedFile } from '../support/files.js';
import type { YangEngine } from '../yang/engine.js';
import { DataError } from '../yang/error.js';
import type { Schema } from '../yang/schema.js';
import type { Environment } from './options.js';

export function commitPipeline(
  yang: YangEngine,
  service: AltoService,
  logger: DaemonLogger,
  environment: Environment,
): Pipeline {
  return {
    validate: async (candidate, previous) =>
      yang.validate(await hashPasswords(yang.schema, candidate, previous), previous),
    async prepare(config, purpose) {
      checkPublicKeys(config);
      const plan = planOf(await yang.withDefaults(config), environment);
      const prepared = await service
        .prepare(plan, purpose === 'follow' ? 'commit' : purpose)
        .catch((error: unknown) => rethrowWithPath(error, plan));
      const apply = (revision?: number) => {
        logger.sendTo(plan.syslog);
        return prepared.apply(revision);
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
