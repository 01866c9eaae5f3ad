// Measures the cost of a changed link: the time until the new cost map, the latency of lookups meanwhile, and memory.
import { setTimeout as sleep } from 'node:timers/promises';
import { Carrier, LOOKUP_TYPE } from '../support/carrier.js';
import { interleave, median, rounded } from '../support/figures.js';
import { peakMemory, residentMemory } from '../support/memory.js';
import { startProber } from '../support/prober.js';
import { startStringifier } from '../support/stringifier.js';

/** Each round has two rebuilds. */
const ROUNDS = 15;
/** Lookups go on for this long after the new map is served: freeing the old one is part of a rebuild. */
const COOLDOWN_MS = 300;
/** How many rebuilds at the start and at the end are compared, to detect a memory leak. */
const LEAK_SAMPLES = 10;

export async function* rebuild(scope) {
  const carrier = new Carrier();
  const links = carrier.backbone.notableLinks();
  const daemon = await carrier.start(scope);
  const stringify = startStringifier(scope, (await daemon.alto('costs')).text);
  const bodies = carrier.lookups(2000).map(({ body }) => body);
  const longestWaitDuring = startProber(scope, {
    url: (await daemon.entry('lookup')).uri,
    headers: LOOKUP_TYPE,
    bodies,
  });
  const waits = [];
  const memory = [];
  const settled = [];

  const change = link => async () => {
    let milliseconds;
    const wait = await longestWaitDuring(async () => {
      milliseconds = await carrier.timeRebuild(daemon, link);
      memory.push(residentMemory(daemon));
      await sleep(COOLDOWN_MS);
    });
    waits.push(wait);
    settled.push(residentMemory(daemon));
    return milliseconds;
  };
  const times = await interleave(ROUNDS, { stringify, typical: change(links.typical), busiest: change(links.busiest) });

  // Compare with the fastest JSON.stringify, since the slower ones also pay for fresh memory and would flatter altod.
  const timed = { unit: 'ms', baseline: Math.min(...times.stringify), against: 'JSON.stringify' };
  yield { ...timed, name: 'changed link to new cost map, typical link', value: median(times.typical), atMost: 1.2 };
  yield { ...timed, name: '  the busiest link', value: median(times.busiest), atMost: 1.2 };
  yield { ...timed, name: 'longest wait of a lookup in a rebuild', value: median(waits), atMost: 0.2 };
  yield { ...timed, name: `  in all ${waits.length} rebuilds`, value: Math.max(...waits), atMost: 0.2 };

  const note = `the most of ${memory.length}; the peak since the start is ${rounded(peakMemory(daemon))} MB`;
  yield { name: 'memory right after a rebuild', value: Math.max(...memory), unit: 'MB', atMost: 600, note };
  const [first, last] = [settled.slice(0, LEAK_SAMPLES), settled.slice(-LEAK_SAMPLES)].map(median);
  yield {
    name: `  once settled, in the last ${LEAK_SAMPLES}`,
    value: last,
    unit: 'MB',
    baseline: first,
    against: `the first ${LEAK_SAMPLES}`,
    atMost: 1.1,
  };
}
