// Calendars from their tables to their answers.
import assert from 'node:assert/strict';
import { costWindow } from '../../dist/analysis/costs.js';
import { lookUpAddresses } from '../../dist/analysis/lookup.js';
import { csv, read, run, staticMap } from '../algorithms/support.js';
import { seeded } from '../support/random.js';
import { costResource, offer, serve, wireType } from './snapshots.js';

const net = staticMap({ a: ['10.1.0.0/16'], b: ['10.2.0.0/16'], c: ['10.3.0.0/16'] });
const calendarOf = (metric, more) => ({ costTypeNames: [metric], intervalSeconds: 60, repeated: 1, ...more });

function served(metrics, [calendar, ...others], tables, algorithm = 'from-source', params) {
  const otherCalendars = others.length > 0 ? others : undefined;
  const offered = offer(metrics, { maxCostTypes: 4, constraints: true, calendar, otherCalendars });
  const data = run(algorithm, { kind: 'cost-map', offer: offered }, tables, { dependencies: { net }, params });
  return serve([
    { id: 'net', kind: 'network-map', filtered: true, data: net },
    costResource('costs', 'cost-map', offered, data),
  ]);
}

describe('random calendars', () => {
  const random = seeded(8896);
  const { below, list, chance } = random;

  /** A calendar with its values, by destination, cycle and interval. Few patterns make for equal cycles. */
  function randomCalendar(metric) {
    const intervals = 1 + below(3);
    const cycles = 1 + below(5);
    const patternsOf = () => list(2, () => list(intervals, at => (at > 0 && chance(0.2) ? null : below(9))));
    const cyclesOf = patterns => list(cycles, () => patterns[Number(chance(0.25))]);
    const calendar = calendarOf(metric, {
      intervalSeconds: 1 + below(20),
      intervals,
      startSeconds: 1e9 + below(2000),
      ...(cycles > 1 ? { cycles } : { repeated: 1 + below(3) }),
    });
    return { metric, calendar, values: { b: cyclesOf(patternsOf()), c: cyclesOf(patternsOf()) } };
  }

  const tableOf = ({ metric, values }) =>
    csv(
      `src,dst,interval,${metric}`,
      ...Object.entries(values).flatMap(([dst, all]) => all.flat().map((cost, at) => `a,${dst},${at},${cost ?? ''}`)),
    );

  /** Walks through the intervals one by one, from a start of the table that lies before `now`. */
  function oracle({ metric, calendar, values }, now) {
    const { intervalSeconds, intervals, cycles = 1, startSeconds, repeated } = calendar;
    const cycleMs = 1000 * intervalSeconds * intervals;
    let start = 1000 * startSeconds;
    while (start > now) start -= cycles * cycleMs;
    let cycle = 0;
    for (; start + cycleMs <= now; start += cycleMs) cycle = (cycle + 1) % cycles;
    let interval = 0;
    while (start + 1000 * intervalSeconds * (interval + 1) <= now) interval++;
    const textOf = at => JSON.stringify([values.b[at], values.c[at]]);
    let first = cycle;
    while (textOf(first - 1) === textOf(cycle)) first--;
    let end = cycle;
    while (textOf(end) === textOf(cycle)) end++;
    return {
      cost: (dst, isCalendar) => (isCalendar ? values[dst][cycle] : values[dst][cycle][interval]),
      expires: start + 1000 * intervalSeconds * (interval + 1),
      attributes: {
        'cost-type-names': [metric],
        'time-interval-size': intervalSeconds,
        'number-of-intervals': intervals,
        'calendar-start-time': new Date(start - (cycle - first) * cycleMs).toUTCString(),
        repeated: cycles > 1 ? end - first : repeated,
      },
    };
  }

  it('answer as a walk through their intervals does, before and after their start', async () => {
    for (let round = 0; round < 60; round++) {
      const metrics = ['routingcost', 'tput', 'delay-ow'].slice(0, 1 + below(3));
      const cases = metrics.map(randomCalendar);
      const calendars = cases.map(({ calendar }) => calendar);
      const service = served(metrics, calendars, await Promise.all(cases.map(tableOf)));
      for (let query = 0; query < 20; query++) {
        const now = 1e12 + 1000 * below(2000) + random.pick([0, 1, 999]);
        const calendared = metrics.map(() => chance(0.6));
        const request = { 'multi-cost-types': metrics.map(metric => wireType(metric)), calendared };
        const expected = cases.map(each => oracle(each, now));
        const answer = service.post('costs', request, { now });
        for (const dst of 'bc') {
          const costs = expected.map(({ cost }, at) => cost(dst, calendared[at]));
          assert.deepEqual(answer['cost-map'].a?.[dst], costs.some(cost => cost !== null) ? costs : undefined);
        }
        assert.deepEqual(
          answer.meta['calendar-response-attributes'] ?? [],
          expected.filter((_, at) => calendared[at]).map(({ attributes }) => attributes),
        );
        assert.equal(
          service.answer('costs', request, { now }).expires,
          Math.min(...expected.map(each => each.expires)),
        );
      }
    }
  });
});

describe('two calendars in one resource', () => {
  const CALENDARS = [
    calendarOf('routingcost', { intervalSeconds: 3600, intervals: 2 }),
    calendarOf('tput', { intervals: 3 }),
  ];
  const METRICS = ['routingcost', 'tput', 'hopcount'];
  const SLOW = ['src,dst,interval,routingcost', 'a,b,0,10', 'a,b,1,11'];
  const QUICK = ['src,dst,interval,tput,hopcount', 'a,b,0,20,30', 'a,b,1,21,31', 'a,b,2,22,32'];
  const MIXED = 'src,dst,interval,routingcost,tput,hopcount';
  const over = async (...tables) => served(METRICS, CALENDARS, await Promise.all(tables.map(lines => csv(...lines))));
  const all = { 'multi-cost-types': METRICS.map(metric => wireType(metric)), calendared: [true, true, true] };
  const now = 125_000;

  it('give a type without a calendar the intervals of its table, in answers, constraints and the console', async () => {
    const service = await over(SLOW, QUICK);
    assert.deepEqual(service.post('costs', all, { now })['cost-map'].a.b, [[10, 11], [20, 21, 22], 32]);
    const slow = { 'cost-type': wireType('routingcost') };
    const tested = { ...slow, 'testable-cost-types': [wireType('hopcount')], constraints: ['eq 32'] };
    assert.deepEqual(service.post('costs', tested, { now })['cost-map'], { a: { b: 10 } });
    assert.deepEqual(
      [slow, tested].map(request => service.answer('costs', request, { now }).expires),
      [3_600_000, 180_000],
    );
    const { cost } = lookUpAddresses(service.snapshot, () => true, { address: '10.1.0.1', peer: '10.2.0.1' }, now);
    assert.deepEqual(
      cost.map(({ forward }) => forward),
      ['10', '22', '32'],
    );
    const window = { resource: 'costs', 'cost-type': 'tput', row: 0, column: 0, size: 1, step: 1 };
    assert.equal(Buffer.from((await costWindow(service.snapshot, window, now)).cells, 'base64').readDoubleLE(), 22);
  });

  it('read one table that has both, and so an answer of their own', async () => {
    const service = await over([MIXED, 'a,b,0,10,20,3', 'a,b,1,11,21,3', 'a,b,2,,22,3', 'a,c,0,5,,', 'a,c,1,6,,']);
    const answer = service.post('costs', all, { now });
    assert.deepEqual(answer['cost-map'].a, { b: [[10, 11], [20, 21, 22], 3], c: [[5, 6], null, null] });
    const copy = served(METRICS, CALENDARS, [await read('answer.json', JSON.stringify(answer))]);
    assert.deepEqual(copy.post('costs', all, { now }), answer);
  });

  for (const [tables, message] of [
    [[SLOW, QUICK.slice(0, -1)], /lack interval 2; the calendar of "tput" has the intervals 0 to 2/],
    [[[...SLOW, 'a,b,2,12'], QUICK], /line 4: the calendar of "routingcost" has the intervals 0 to 1, not 2/],
    [[[MIXED, 'a,b,0,1,2,3', 'a,b,1,1,2,3', 'a,b,2,1,2,3']], /"routingcost" has the intervals 0 to 1, not 2/],
    [[[MIXED, 'a,b,0,1,2,3', 'a,b,1,1,2,4', 'a,b,2,,2,3']], /hopcount changes by interval in "source1", which has/],
  ]) {
    it(`refuse ${tables.flat().join(' ')}`, () => assert.rejects(over(...tables), message));
  }
});

describe('a calendar of several cycles', () => {
  const week = [calendarOf('routingcost', { intervals: 2, cycles: 3 })];

  it('needs the intervals of all of them', async () => {
    const table = await csv('src,dst,interval,routingcost', 'a,b,0,1', 'a,b,1,2');
    assert.throws(
      () => served(['routingcost'], week, [table]),
      /lack interval 2; the calendar has the intervals 0 to 5/,
    );
  });

  it('is one run if its costs have no intervals', () => {
    const service = served(['routingcost'], week, [], 'static', { cost: [{ src: 'a', dst: 'b', value: '7' }] });
    const answer = service.post(
      'costs',
      { 'cost-type': wireType('routingcost'), calendared: [true] },
      { now: 500_000 },
    );
    const [{ 'calendar-start-time': start, repeated }] = answer.meta['calendar-response-attributes'];
    assert.deepEqual([Date.parse(start), repeated, answer['cost-map'].a.b], [360_000, 3, [7, 7]]);
  });
});
