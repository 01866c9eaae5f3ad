// The steps of a commit that may refuse it.
import type { Pipeline } from '../datastore/datastore.js';
import type { AltoService } from '../engine/service.js';
import { hashPasswords } from '../management/passwords.js';
import { planOf } from '../plan/plan.js';
import type { YangEngine } from '../yang/engine.js';
import type { Tree } from '../yang/tree.js';
import type { Surroundings } from './options.js';

export async function validate(yang: YangEngine, candidate: Tree, previous: Tree): Promise<Tree> {
  return yang.validate(await hashPasswords(yang.schema, candidate, previous), previous);
}

export function commitPipeline(yang: YangEngine, service: AltoService, surroundings: Surroundings): Pipeline {
  return {
    validate: (candidate, previous) => validate(yang, candidate, previous),
    prepare: async (config, purpose) => service.prepare(await planOf(yang, config, surroundings), purpose),
  };
}
