// Measures the time for a changed link to reach the last subscriber of the full cost map (RFC 8895).
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { resource } from '../../test/support/config.js';
import { openRequest, request } from '../../test/support/http.js';
import { routerName } from '../support/backbone.js';
import { Carrier } from '../support/carrier.js';
import { interleave, median, rounded } from '../support/figures.js';

const ROUNDS = 3;
const MANY = 1000;
const PAUSE_MS = 400;
const TIMEOUT_MS = 60_000;
const STREAM_TYPE = { 'content-type': 'application/alto-updatestreamparams+json' };

/** Resolves with the length of the next event. It does little else, since all subscribers share one thread. */
function nextEvent(stream, keep) {
  let length = 0;
  let tail = '';
  return new Promise((resolve, reject) => {
    const take = chunk => {
      // Skip the comments that the server sends as keep-alives.
      if (length === 0 && chunk.toString('latin1', 0, 1) === ':') return;
      length += chunk.length;
      keep?.push(chunk);
      tail = (tail + chunk.toString('latin1', Math.max(0, chunk.length - 2))).slice(-2);
      if (tail !== '\n\n') return;
      stream.off('data', take).off('error', reject);
      resolve(length);
    };
    stream.on('data', take).on('error', reject);
  });
}

/** Opens update streams. Each sends the current map's tag, so that the server does not send the full map. */
async function subscribe(daemon, count) {
  const [{ uri }, costs] = await Promise.all([daemon.entry('updates'), daemon.entry('costs')]);
  const tag = JSON.parse((await request(costs.uri, { method: 'HEAD' })).headers.etag);
  const body = { add: { costs: { 'resource-id': 'costs', tag } } };
  const streams = [];
  while (streams.length < count) {
    const stream = await openRequest(uri, { body, headers: STREAM_TYPE, timeout: TIMEOUT_MS });
    assert.equal(stream.statusCode, 200);
    stream.on('timeout', () => stream.destroy(new Error('no update came')));
    await nextEvent(stream);
    streams.push(stream);
  }
  return streams;
}

/** Times one update to all streams, and verifies the patch against the costs from one end of the link. */
async function timePush(carrier, daemon, link, streams) {
  const [router] = link.ends;
  const before = carrier.backbone.costsFrom(router);
  const chunks = [];
  const events = streams.map((stream, at) => nextEvent(stream, at === 0 ? chunks : undefined));
  await sleep(PAUSE_MS);
  const started = carrier.changeLink(daemon, link);
  const lengths = await Promise.all(events);
  const milliseconds = performance.now() - started;

  const text = Buffer.concat(chunks).toString();
  assert.match(text, /^event: application\/merge-patch\+json,costs\n/);
  assert.deepEqual(new Set(lengths), new Set([lengths[0]]));
  const patch = JSON.parse(text.replace(/^event:.*|^data:/gm, ''));
  assert.deepEqual({ ...before, ...patch['cost-map'][routerName(router)] }, carrier.backbone.costsFrom(router));
  return { milliseconds, bytes: lengths[0] };
}

export async function* updates(scope) {
  const carrier = new Carrier();
  const { typical, busiest } = carrier.backbone.notableLinks();
  const stream = resource('updates', 'update', { stream: {} }, { dependency: ['network', 'costs'] });
  const daemon = await carrier.start(scope, { resource: [stream] });

  /** Each trial drains the link and restores it, so every trial sends the same two patches. */
  const trial = (link, count) => async () => {
    const streams = await subscribe(daemon, count);
    const pushes = [await timePush(carrier, daemon, link, streams), await timePush(carrier, daemon, link, streams)];
    await Promise.all(streams.map(open => once(open.socket.destroy(), 'close')));
    return pushes;
  };
  for (const [name, link, atMost] of [
    [`changed link to ${rounded(MANY)} subscribers, typical link`, typical, 2],
    ['  the busiest link', busiest],
  ]) {
    const { one, many } = await interleave(ROUNDS, { one: trial(link, 1), many: trial(link, MANY) });
    const [baseline, value] = [one, many].map(pushes => median(pushes.flat().map(push => push.milliseconds)));
    const note = `each gets a patch of ${rounded(one[0][0].bytes / 1000)} kB`;
    yield { name, value, baseline, unit: 'ms', against: '1 subscriber', atMost, note };
  }
}
