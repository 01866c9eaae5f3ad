// Measures what it costs to know what changes for clients: a dry run with its impact, and the record of changes.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { ALTO_SERVER } from '../../test/support/daemon.js';
import { routerName } from '../support/backbone.js';
import { Carrier } from '../support/carrier.js';
import { compare, interleave, millisecondsOf } from '../support/figures.js';

const ROUNDS = 10;
/** Freeing the maps of one trial must not slow the next. */
const COOLDOWN_MS = 500;
const DRY_RUN = `${ALTO_SERVER}/data-source=backbone/altod-source:overrides?dry-run=true`;

export async function* changes(scope) {
  const carrier = new Carrier();
  const { busiest } = carrier.backbone.notableLinks();
  const [from, to] = busiest.ends.map(routerName);
  const daemon = await carrier.start(scope);
  let foreseen;

  /** Tries the metric that the next rebuild gives the link, so both do the same work. */
  async function dryRun() {
    await sleep(COOLDOWN_MS);
    const next = { ...busiest };
    carrier.backbone.toggle(next);
    const body = { 'altod-source:overrides': { link: [{ from, to, metric: next.metric }] } };
    return millisecondsOf(async () => {
      const { json, text } = await daemon.restconf('PUT', DRY_RUN, body);
      foreseen = json['altod-system:changes']?.impact?.[0]['costs-changed'];
      assert.ok(foreseen > 0, text);
    });
  }
  async function rebuild() {
    await sleep(COOLDOWN_MS);
    return carrier.timeRebuild(daemon, busiest);
  }
  /** The comparison follows the swap, so only the daemon's log can tell how long it took. */
  async function record() {
    await sleep(COOLDOWN_MS);
    await daemon.restconf('GET', '/restconf/data/altod-system:system/data-changes');
    const line = JSON.parse(daemon.log.split('\n').findLast(text => text.includes('served data changed')));
    assert.equal(line['costs-changed'], foreseen);
    return line.compareMs;
  }
  const times = await interleave(ROUNDS, { dryRun, rebuild, record });
  const timed = { unit: 'ms', against: 'a rebuild' };
  yield {
    ...timed,
    name: 'dry run with its impact, the busiest link',
    ...compare(times.dryRun, times.rebuild),
    atMost: 2,
  };
  yield {
    ...timed,
    name: 'comparison for the record of changes',
    ...compare(times.record, times.rebuild),
    atMost: 0.1,
  };
}
