// Measures the rate of GETs of a network map, against servers that only send the same bytes.
import assert from 'node:assert/strict';
import { staticMap } from '../../test/support/config.js';
import { startBareNode, startNginx } from '../support/baselines.js';
import { Carrier } from '../support/carrier.js';
import { compare, rounded } from '../support/figures.js';
import { compareRates } from '../support/wrk.js';

const SMALL = { north: ['192.0.2.0/24'], south: ['198.51.100.0/24'], west: ['203.0.113.0/24', '2001:db8::/32'] };

export async function* maps(scope) {
  const daemon = await new Carrier().start(scope, { resource: [staticMap('small', SMALL)] });
  for (const [id, label, connections] of [
    ['small', 'a small', 32],
    ['network', "the carrier's", 8],
  ]) {
    const response = await daemon.alto(id);
    assert.ok(response.json['network-map'], response.text);
    const targets = {
      altod: { url: (await daemon.entry(id)).uri },
      bare: { url: await startBareNode(scope, response) },
      nginx: { url: await startNginx(scope, response) },
    };
    const rates = await compareRates(scope, targets, { connections });
    const figure = (name, baselines, against) => ({ name, ...compare(rates.altod, baselines), against, unit: '/s' });
    yield { ...figure(`GET of ${label} network map`, rates.bare, 'node:http'), atLeast: 0.85 };
    yield figure(`  the same ${rounded(response.bytes.length)} bytes`, rates.nginx, 'nginx');
  }
}
