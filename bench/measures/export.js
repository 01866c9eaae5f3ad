// Measures "altod export" of the carrier's prefixes with ten sites, against a tenth of the prefixes.
import assert from 'node:assert/strict';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Reader } from 'mmdb-lib';
import { runAltod } from '../../test/support/daemon.js';
import { routerName } from '../support/backbone.js';
import { Carrier, costResource } from '../support/carrier.js';
import { compare, interleave, millisecondsOf, rounded } from '../support/figures.js';

const ROUNDS = 3;
const SITES = Array.from({ length: 10 }, (_, at) => routerName(50 * at));

/** For each format, how to find the value of the /24 that starts at an address. */
const READERS = {
  nginx: (bytes, address) => new RegExp(`^${address}/24 (.*);$`, 'm').exec(bytes)[1],
  mmdb: (bytes, address) => new Reader(bytes).get(address).site,
};

/** Starts a daemon, and returns the function that times one export from it. */
async function startTrials(scope, carrier) {
  const daemon = await carrier.start(scope, { resource: [costResource('rows', 'cost-map', { filtered: true })] });
  const file = join(daemon.dir, 'exported');
  const flags = ['--directory', daemon.altoUrl, '--site', SITES.join(), '--output', file];
  const last = carrier.prefixes - 1;
  const costOf = site => carrier.backbone.costsFrom(50 * SITES.indexOf(site))[routerName(carrier.routerOf(last))];
  return async format => {
    rmSync(file, { force: true });
    const milliseconds = await millisecondsOf(async () => {
      const { status, stderr } = await runAltod(['export', format, ...flags]);
      assert.equal(status, 0, stderr);
    });
    const site = READERS[format](readFileSync(file), carrier.addressIn(last, 0).slice('ipv4:'.length));
    assert.equal(costOf(site), Math.min(...SITES.map(costOf)));
    return milliseconds;
  };
}

export async function* exportFiles(scope) {
  const carrier = new Carrier();
  const whole = await startTrials(scope, carrier);
  const tenth = await startTrials(scope, new Carrier(0.1));
  for (const format of Object.keys(READERS)) {
    const times = await interleave(ROUNDS, { whole: () => whole(format), tenth: () => tenth(format) });
    const name = `time to export ${rounded(carrier.prefixes)} prefixes as ${format}`;
    yield { name, unit: 'ms', against: 'a tenth of them', atMost: 10, ...compare(times.whole, times.tenth) };
  }
}
