// What a changed link costs: the time to the new cost map, the wait of lookups meanwhile, and memory.
import { setTimeout as sleep } from 'node:timers/promises';
import { Carrier, LOOKUP_TYPE } from '../support/carrier.js';
import { interleave, median, rounded } from '../support/figures.js';
import { peakMemory, residentMemory } from '../support/memory.js';
import { startProber } from '../support/prober.js';
import { startStringifier } from '../support/stringifier.js';

/** Two rebuilds each. */
const ROUNDS = 15;
/** Lookups go on for this long after the new map is served: freeing the old one is part of a rebuild. */
const AFTERMATH_MS = 300;
const EDGE = 10;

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
  const [waits, memory, settled] = [[], [], []];

  const change = link => async () => {
    let milliseconds;
    const wait = await longestWaitDuring(async () => {
      milliseconds = await carrier.timeRebuild(daemon, link);
      memory.push(residentMemory(daemon));
      await sleep(AFTERMATH_MS);
    });
    waits.push(wait);
    settled.push(residentMemory(daemon));
    return milliseconds;
  };
  const times = await interleave(ROUNDS, { stringify, typical: change(links.typical), busiest: change(links.busiest) });

  // Its quickest round, since the others also pay for fresh memory and would flatter the ratios.
  const timed = { unit: 'ms', baseline: Math.min(...times.stringify), against: 'JSON.stringify' };
  yield { ...timed, name: 'changed link to new cost map, typical link', value: median(times.typical), atMost: 4 };
  yield { ...timed, name: '  the busiest link', value: median(times.busiest), atMost: 4 };
  yield { ...timed, name: 'longest wait of a lookup in a rebuild', value: median(waits), atMost: 0.2 };
  yield { ...timed, name: `  in all ${waits.length} rebuilds`, value: Math.max(...waits), atMost: 0.2 };

  const note = `the most of ${memory.length}; the peak since the start is ${rounded(peakMemory(daemon))} MB`;
  yield { name: 'memory right after a rebuild', value: Math.max(...memory), unit: 'MB', atMost: 600, note };
  const [first, last] = [settled.slice(0, EDGE), settled.slice(-EDGE)].map(median);
  yield {
    name: `  once settled, in the last ${EDGE}`,
    value: last,
    unit: 'MB',
    baseline: first,
    against: `the first ${EDGE}`,
    atMost: 1.1,
  };
}
