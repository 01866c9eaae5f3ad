import assert from 'node:assert/strict';
import { summarize } from '../../dist/model/impact.js';
import { testScope } from '../support/cleanup.js';
import { costType, resource, source, staticMap } from '../support/config.js';
import { ALTO_SERVER, startDaemon } from '../support/daemon.js';

const ROUTING = { 'cost-mode': 'numerical', 'cost-metric': 'routingcost' };

function table(...costs) {
  const rows = costs.map((cost, interval) => `a,b,${interval},${cost}`);
  return source('week', 'inline', { format: 'csv', content: ['src,dst,interval,routingcost', ...rows].join('\n') });
}

const plan = (attributes = {}) =>
  resource(
    'plan',
    'cost-map',
    { 'from-source': { source: ['week'] } },
    {
      dependency: ['net'],
      filtered: true,
      'cost-type-name': ['rc'],
      'calendar-attributes': {
        'cost-type-name': ['rc'],
        'time-interval-size': '43200',
        'number-of-intervals': 2,
        'altod-algorithm:cycles': 3,
        'altod-algorithm:start-time': new Date(1000 * Math.floor(Date.now() / 1000)).toISOString(),
        ...attributes,
      },
    },
  );

describe('a dry run on a calendar with cycles', () => {
  const scope = testScope();

  it('finds changes outside the present cycle, counts their pair once, and changes nothing', async () => {
    const server = {
      'cost-type': [costType('rc')],
      'data-source': [table(1, 2, 3, 4, 5, 6)],
      resource: [staticMap('net', { a: ['10.0.0.0/8'], b: ['0.0.0.0/0'] }), plan()],
    };
    const daemon = await startDaemon(scope, { server, args: ['--workers', '1'] });
    const impactOf = async change => {
      const dryRun = await daemon.restconf('PATCH', `${ALTO_SERVER}?dry-run=true`, { 'ietf-alto:alto-server': change });
      assert.equal(dryRun.status, 200, dryRun.text);
      return dryRun.json['altod-system:changes'].impact;
    };

    const impact = await impactOf({ 'data-source': [table(1, 2, 3, 7, 5, 60)] });
    assert.deepEqual(impact.map(summarize), ['1 cost changed']);
    assert.deepEqual(impact[0].example, [
      { src: 'a', dst: 'b', 'cost-type': 'rc', interval: 5, before: '6', after: '60' },
      { src: 'a', dst: 'b', 'cost-type': 'rc', interval: 3, before: '4', after: '7' },
    ]);

    const [shifted] = await impactOf({ resource: [plan({ 'altod-algorithm:start-time': '2024-01-01T00:00:00Z' })] });
    assert.match(summarize(shifted), /differs/);

    const { json } = await daemon.alto('plan', { 'cost-type': ROUTING, calendared: [true] });
    assert.deepEqual(json['cost-map'], { a: { b: [1, 2] } });
  });
});
