// The steps of a commit that may refuse it.
import type { Pipeline } from '../datastore/datastore.js';
import type { AltoService } from '../engine/service.js';
import type { DaemonLogger } from '../logging/logger.js';
import { hashPasswords } from '../management/passwords.js';
import { planOf, rethrowWithPath } from '../plan/plan.js';
import type { YangEngine } from '../yang/engine.js';
import type { Tree } from '../yang/tree.js';
import type { Surroundings } from './options.js';

export async function validate(yang: YangEngine, candidate: Tree, previous: Tree): Promise<Tree> {
  return yang.validate(await hashPasswords(yang.schema, candidate, previous), previous);
}

export function commitPipeline(
  yang: YangEngine,
  service: AltoService,
  logger: DaemonLogger,
  surroundings: Surroundings,
): Pipeline {
  return {
    validate: (candidate, previous) => validate(yang, candidate, previous),
    async prepare(config, purpose) {
      const plan = planOf(await yang.withDefaults(config), surroundings);
      const prepared = await service.prepare(plan, purpose).catch(rethrowWithPath);
      const apply = () => {
        logger.sendTo(plan.syslog);
        return prepared.apply();
      };
      return { apply, abort: prepared.abort };
    },
  };
}
