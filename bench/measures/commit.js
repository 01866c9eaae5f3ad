// Measures a commit of one leaf in a large configuration, against the time that yanglint takes to validate it.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { costType, resource, staticMap } from '../../test/support/config.js';
import { ALTO_SERVER, startDaemon } from '../../test/support/daemon.js';
import { install } from '../../test/system/debian.js';
import { compare, interleave, millisecondsOf } from '../support/figures.js';

const RESOURCES = 1000;
const ROUNDS = 41;
const YANG = fileURLToPath(new URL('../../yang', import.meta.url));
/** Only the modules that the configuration needs, because yanglint's time includes loading them. */
const MODULES = ['ietf-alto', 'altod-algorithm', 'altod-deviations'].map(name => join(YANG, `${name}.yang`));

/** A network map of two PIDs, and a cost map on it. */
function tenant(_, at) {
  const pids = { east: [`2001:db8:${at + 1}::/49`], west: [`2001:db8:${at + 1}:8000::/49`] };
  const cost = [
    { src: 'east', dst: 'west', value: '1.0' },
    { src: 'west', dst: 'east', value: '1.0' },
  ];
  const settings = { dependency: [`net${at}`], 'cost-type-name': ['routing'] };
  return [staticMap(`net${at}`, pids), resource(`costs${at}`, 'cost-map', { static: { cost } }, settings)];
}

export async function* commit(scope) {
  install('libyang2-tools');
  const server = { 'cost-type': [costType('routing')], resource: Array.from({ length: RESOURCES / 2 }, tenant).flat() };
  const daemon = await startDaemon(scope, { server });
  const lint = ['--type=config', `--path=${YANG}`, ...MODULES, join(daemon.dir, 'config.json')];

  async function changeCost(round) {
    const id = `costs${round}`;
    const value = 2 + round;
    const leaf = `${ALTO_SERVER}/resource=${id}/alto-costmap-params/altod-algorithm:static/cost=east,west/value`;
    const milliseconds = await millisecondsOf(async () => {
      const response = await daemon.restconf('PUT', leaf, { 'altod-algorithm:value': String(value) });
      assert.equal(response.status, 204, response.text);
    });
    assert.equal((await daemon.alto(id)).json['cost-map'].east.west, value);
    return milliseconds;
  }
  const times = await interleave(ROUNDS, {
    yanglint: () => millisecondsOf(() => execFileSync('yanglint', lint, { stdio: 'pipe' })),
    altod: changeCost,
  });
  yield {
    name: 'one-leaf commit among 1,000 resources',
    ...compare(times.altod, times.yanglint),
    unit: 'ms',
    against: 'yanglint',
    atMost: 0.6,
  };
}
