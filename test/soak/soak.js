// The soak test: a seeded mix of commits, data changes, subscribers and faults. It throws as soon as a promise is broken.
// The seed fixes what is done. The moments at which the daemon meets it still vary from run to run.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { ALTO_SERVER } from '../support/daemon.js';
import { request } from '../support/http.js';
import { seeded } from '../support/random.js';
import { until } from '../support/waiting.js';
import { SOURCES, Site } from './site.js';

const LONGEST_ROUND_MS = 400;
/** What the second half of the rounds may add to the first. Resident memory also holds the room that V8 keeps free. */
const LIVE_GROWTH = 1.1;
const RESIDENT_SLACK_MB = 150;
const SPARE_DESCRIPTORS = 4;

/** Runs `rounds` rounds on one process, then `kills` rounds that each end in SIGKILL. Gives what it did and measured. */
export async function soak(scope, { seed, ...settings }) {
  const site = await Site.start(scope, seeded(seed));
  try {
    return await runAll(site, settings);
  } catch (cause) {
    throw new Error(`${cause.message}\nThe daemon's log ends with:\n${site.daemon.log.slice(-4000)}`, { cause });
  }
}

async function runAll(site, { rounds, kills, progress = () => {} }) {
  const samples = [];
  for (const half of [0, 1]) {
    for (let round = 0; round < rounds / 2; round++) {
      await runRound(site, false);
      progress(`round ${(half * rounds) / 2 + round + 1} of ${rounds}`);
    }
    await checkRecovery(site);
    const liveMb = Number((await site.liveMegabytes()).toFixed(1));
    samples.push({ liveMb, residentMb: Math.round(site.residentMegabytes()), descriptors: site.descriptors() });
  }
  const [first, second] = samples;
  const isFlat =
    second.liveMb <= LIVE_GROWTH * first.liveMb && second.residentMb <= first.residentMb + RESIDENT_SLACK_MB;
  assert.ok(isFlat, `memory has grown: ${JSON.stringify(samples)}`);
  await until(() => assert.ok(site.descriptors() <= first.descriptors + SPARE_DESCRIPTORS, 'descriptors have leaked'));

  for (let kill = 1; kill <= kills; kill++) {
    await runRound(site, true);
    site.daemon.log = '';
    await site.daemon.start();
    await checkServed(site);
    progress(`kill ${kill} of ${kills}`);
  }
  await checkRecovery(site);
  return { ...site.counts, kills, samples };
}

/** Edits, changes and requests run side by side for a moment, perhaps under a fault of the machine. */
async function runRound(site, endsInKill) {
  const { random } = site;
  const hangUps = await Promise.all(random.list(random.below(4), () => site.subscribe()));
  const fault = random.pick([undefined, undefined, 'fillDisk', 'exhaustDescriptors']);
  const changes = random.list(8, () => [random.pick(SOURCES), random.chance(0.4), random.below(100)]);
  const lengthMs = random.below(LONGEST_ROUND_MS);
  const endFault = fault && site[fault]();
  let running = true;
  let mayDropConnections = fault === 'exhaustDescriptors';

  const edit = async () => {
    while (running) await site.edit();
  };
  const change = async () => {
    for (const [id, bad, pauseMs] of changes) {
      if (!running) return;
      site.change(id, bad);
      await sleep(pauseMs);
    }
  };
  const ask = async id => {
    while (running) {
      await site.servedVersion(id).catch(error => {
        if (error instanceof assert.AssertionError || !mayDropConnections) throw error;
      });
      await sleep(10);
    }
  };
  const end = async () => {
    await sleep(lengthMs);
    assert.ok(site.daemon.running, 'the daemon has ended');
    running = false;
    mayDropConnections ||= endsInKill;
    if (endsInKill) await site.daemon.stop('SIGKILL');
    else endFault?.();
    // A serving thread reads the limit of descriptors every 100 ms, and turns connections away until then.
    if (fault === 'exhaustDescriptors' && !endsInKill) await sleep(150);
  };
  try {
    await Promise.all([edit(), change(), ...['edited', ...SOURCES].map(ask), end()]);
  } finally {
    running = false;
    for (const hangUp of hangUps) hangUp();
  }
  if (!endsInKill) await checkServed(site);
}

/** Every map is whole, and the edit in force is the last that was acknowledged or a later one that got no answer. */
async function checkServed(site) {
  for (const id of SOURCES) await site.servedVersion(id);
  const served = await site.servedVersion('edited');
  assert.ok(site.possibleEdits.includes(served), `edit ${served} is served, and not one of ${site.possibleEdits}`);
  const stored = await site.daemon.restconf('GET', `${ALTO_SERVER}/resource=edited?content=config`);
  assert.match(stored.text, new RegExp(`"e${served}"`), 'the stored edit is not the served one');
  site.possibleEdits = [served];
}

/** Once the faults have ended, good data and edits are served, and every sign is healthy. */
async function checkRecovery(site) {
  for (const id of SOURCES) site.change(id);
  // A source that has failed many times in a row waits up to 30 seconds before it tries again.
  await until(async () => {
    for (const id of SOURCES) {
      assert.equal(await site.servedVersion(id), site.versions[id], `the source "${id}" has not recovered`);
      assert.equal(await site.daemon.metric(`altod_source_up{source="${id}"}`), 1);
    }
  }, 60_000);
  const { edits } = site.counts;
  await site.edit();
  assert.equal(site.counts.edits, edits + 1, 'an edit is refused although no fault is left');
  await checkServed(site);
  assert.equal((await request(`${site.daemon.metricsUrl}/healthz`)).status, 200);
}
