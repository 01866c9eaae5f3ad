// Measures how time and memory grow from a tenth of the reference workload to all of it.
import { startDaemon } from '../../test/support/daemon.js';
import { Carrier } from '../support/carrier.js';
import { timeCommit } from '../support/commits.js';
import { interleave, median } from '../support/figures.js';
import { residentMemory } from '../support/memory.js';
import { withScope } from '../support/scope.js';

const ROUNDS = 3;
const MORE_WORKERS = 4;

/** Loads the data by a commit to an empty daemon, so that the fixed cost of starting does not flatter the ratio. */
function trial(carrier) {
  const { busiest } = carrier.backbone.notableLinks();
  return () =>
    withScope(async scope => {
      const daemon = await startDaemon(scope, { files: carrier.files });
      const empty = residentMemory(daemon);
      const load = await timeCommit(daemon, carrier.server());
      const rebuild = await carrier.timeRebuild(daemon, busiest);
      const memory = residentMemory(daemon);
      return { empty, load, rebuild, added: memory - empty };
    });
}

export async function* scale(scope) {
  const { tenth, whole } = await interleave(ROUNDS, { tenth: trial(new Carrier(0.1)), whole: trial(new Carrier()) });
  const figure = (name, key, unit) => {
    const [value, baseline] = [whole, tenth].map(runs => median(runs.map(run => run[key])));
    return { name, value, baseline, unit, against: 'a tenth of it', atMost: 12 };
  };
  yield figure("time to load the carrier's data", 'load', 'ms');
  yield figure('  time for its first changed link', 'rebuild', 'ms');
  yield figure('  memory that both add', 'added', 'MB');

  const empty = median(whole.map(run => run.empty));
  const withMoreWorkers = residentMemory(await startDaemon(scope, { args: ['--workers', String(1 + MORE_WORKERS)] }));
  yield { name: 'memory of an empty daemon', value: empty, unit: 'MB' };
  yield { name: '  for each further worker', value: (withMoreWorkers - empty) / MORE_WORKERS, unit: 'MB' };
}
