// Every check of a commit, on a file and without a daemon: local sources are read, and no port is bound.
import { openListenerKeys } from '../alto/listener/tls.js';
import { BuildEngine } from '../engine/engine.js';
import type { Snapshot } from '../model/snapshot.js';
import { planOf, rethrowWithPath, type Plan } from '../plan/plan.js';
import type { Log } from '../support/log.js';
import { startYang } from '../yang/engine.js';
import type { Surroundings } from './options.js';
import { validate } from './pipeline.js';
import { seedFrom } from './seed.js';

/** Gives what the file would serve, or throws an InputError with the file, the line and the cause. */
export async function checkFile(path: string, surroundings: Surroundings, log: Log): Promise<Snapshot> {
  const yang = await startYang({ ...surroundings, log });
  const seed = await seedFrom(path, yang.schema);
  try {
    const valid = await validate(yang, await seed.read(), {});
    const plan = planOf(await yang.withDefaults(valid), surroundings);
    return await tryOut(plan, surroundings, log).catch(rethrowWithPath);
  } catch (error) {
    throw seed.explain?.(error) ?? error;
  } finally {
    await yang.close();
  }
}

async function tryOut({ build, listener }: Plan, { dataDir, stateDir }: Surroundings, log: Log): Promise<Snapshot> {
  if (listener?.identity) (await openListenerKeys(listener.identity, log)).close();
  return new BuildEngine({ dataDir, stateDir, log }, { rebuilt() {}, sourceStatus() {} }).check(build);
}
