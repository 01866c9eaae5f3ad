// From "altod init" to a cost map, against real FRR routers: IS-IS with a BGP session, and OSPF with BMP.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parse } from 'yaml';
import { scratchDir, suiteScope } from '../support/cleanup.js';
import { runAltod } from '../support/daemon.js';
import { until } from '../support/waiting.js';
import { ALTOD_ADDRESS, AS, REFLECTOR_ADDRESS, ROUTERS, customerPrefix, loopback, startLab } from './frr-lab.js';

const LIMIT_MS = 90_000;
const PAIRS = ROUTERS.length * (ROUTERS.length - 1);

/** Each try starts several programs, so it is repeated slowly. */
const eventually = check => until(() => sleep(500).then(check), LIMIT_MS);

for (const [igp, transport] of [
  ['isis', 'bgp'],
  ['ospf', 'bmp'],
]) {
  describe(`link state, with FRR's ${igp} and ${transport}`, () => {
    const scope = suiteScope();
    let lab;
    let daemon;

    before(async () => {
      lab = await startLab(scope, igp);
      await eventually(async () => assert.equal(Object.keys(await lab.metrics()).length, PAIRS));
      const cwd = scratchDir(scope, { 'igp.txt': await lab.database() });
      const flags = [`--${transport}`, REFLECTOR_ADDRESS, '--address', ALTOD_ADDRESS];
      if (transport === 'bgp') flags.push('--as', String(AS));
      const { status, stdout, stderr } = await runAltod(['init', 'igp.txt', ...flags], { cwd });
      assert.equal(status, 0, stderr);
      const { listen, ...server } = parse(readFileSync(join(cwd, 'config.yaml'), 'utf8'))['ietf-alto:alto'][
        'alto-server'
      ];
      assert.ok(listen);
      daemon = await lab.startAltod({ server, files: { 'igp.txt': readFileSync(join(cwd, 'igp.txt')) } });
      await lab.routers[1].configure(stdout.slice(stdout.indexOf('  router bgp')).trimEnd().split('\n'));
    });

    /** Waits until altod has the routers' own metrics. `expected` tells that the routers have seen a change. */
    const costsFollow = expected =>
      eventually(async () => {
        const metrics = await lab.metrics();
        assert.deepEqual(metrics, { ...metrics, ...expected });
        assert.equal(Object.keys(metrics).length, PAIRS);
        daemon.write('igp.txt', await lab.database());
        await sleep(500);
        const response = await daemon.alto('costs');
        assert.equal(response.status, 200, daemon.log);
        const served = Object.keys(metrics).map(pair => {
          const [from, to] = pair.split(' ').map(lab.pidOf);
          return [pair, response.json['cost-map'][from]?.[to]];
        });
        assert.deepEqual(Object.fromEntries(served), metrics);
      });

    it('places each BGP route at the router that announces it', () =>
      eventually(async () => {
        const response = await daemon.alto('network');
        assert.equal(response.status, 200, daemon.log);
        const map = response.json['network-map'];
        assert.deepEqual(Object.keys(map), [...ROUTERS.map(lab.pidOf), 'default']);
        for (const n of ROUTERS.slice(1)) {
          const held = map[lab.pidOf(n)].ipv4;
          assert.ok(held.includes(customerPrefix(n)) && held.includes(`${loopback(n)}/32`), `${n} holds ${held}`);
        }
      }));

    it("serves the routers' own metrics", () => costsFollow({ '1 4': 35, '4 1': 50, '5 3': 12 }));

    it('follows a link that is shut', async () => {
      await lab.setLink(1, 2, 'down');
      await costsFollow({ '1 2': 78, '2 1': 75 });
    });

    if (igp === 'isis') {
      it('routes around a router that sets its overload bit', async () => {
        await lab.setLink(1, 2, 'up');
        await lab.routers[3].configure(['router isis core', 'set-overload-bit']);
        await costsFollow({ '1 4': 50, '2 4': 80, '2 3': 5 });
      });
    }
  });
}
