// RESTCONF against two tools that were written without altod in mind.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { scratchDir, testScope } from '../support/cleanup.js';
import { costType, resource, source, staticMap } from '../support/config.js';
import { ADMIN_PASSWORD, ALTO_SERVER, startDaemon } from '../support/daemon.js';
import { basicLogin, request } from '../support/http.js';
import { install } from './debian.js';

const inProject = path => fileURLToPath(new URL(`../../${path}`, import.meta.url));

async function run(command, args, options) {
  const running = promisify(execFile)(command, args, options);
  running.child.stdin.end();
  return (await running.catch(error => assert.fail(`${error.message}\n${error.stdout}`))).stdout;
}

describe('RESTCONF with Ansible', () => {
  const scope = testScope();
  before(() => install('ansible'));

  it('creates a resource, finds nothing to change on a second run, and undoes an edit', async () => {
    const daemon = await startDaemon(scope);
    const env = { ...process.env, ALTOD_ADMIN_PASSWORD: ADMIN_PASSWORD, HOME: scratchDir(scope), LC_ALL: 'C.UTF-8' };
    const port = `ansible_httpapi_port=${new URL(daemon.manageUrl).port}`;
    const changes = async () => {
      const args = ['-i', 'inventory.yml', '-e', port, 'network-map.yml'];
      return Number(
        /changed=(\d+)/.exec(await run('ansible-playbook', args, { cwd: inProject('examples/ansible'), env }))[1],
      );
    };
    const south = async () => (await daemon.alto('campus')).json['network-map'].south;

    assert.equal(await changes(), 1);
    assert.deepEqual(await south(), { ipv4: ['198.51.100.0/24'] });
    assert.equal(await changes(), 0);
    await daemon.restconf(
      'DELETE',
      `${ALTO_SERVER}/resource=campus/alto-networkmap-params/altod-algorithm:static/pid=south`,
    );
    assert.equal(await south(), undefined);
    assert.equal(await changes(), 1);
    assert.ok(await south());
  });
});

describe('RESTCONF output under yanglint', () => {
  const scope = testScope();
  const ODD_TEXT = 'a <b> & "c" \'d\' 距離';
  before(() => install('libyang2-tools'));

  async function startBusyDaemon() {
    const rule = { name: 'r', path: "/ietf-alto:alto/alto-server/resource[resource-id='net']", action: 'permit' };
    const daemon = await startDaemon(scope, {
      files: { 'costs.csv': 'src,dst,routingcost\neast,west,3\n' },
      server: {
        'cost-type': [costType('rc'), costType(ODD_TEXT)],
        'data-source': [source('table', 'file', { path: 'costs.csv' })],
        resource: [
          staticMap('net', { east: ['192.0.2.0/24'], west: ['2001:db8::/32'] }),
          resource(
            'costs',
            'cost-map',
            { 'from-source': { source: ['table'] } },
            { dependency: ['net'], 'cost-type-name': ['rc'] },
          ),
          resource('updates', 'update', { stream: {} }, { dependency: ['net', 'costs'] }),
        ],
      },
      top: {
        'altod-system:system': { user: [{ name: 'ann', 'hashed-password': '$0$for-tests-only' }] },
        'ietf-netconf-acm:nacm': { 'rule-list': [{ name: 'l', group: ['*'], rule: [rule] }] },
      },
    });
    await daemon.alto('costs');
    await daemon.restconf('PUT', `${ALTO_SERVER}/resource=net/description?confirm-timeout=600`, {
      'ietf-alto:description': ODD_TEXT,
    });
    return daemon;
  }

  /** Downloads the modules as a client would, and gives a function that validates a document and prints it as JSON. */
  async function validatorFor(daemon) {
    const library = (await daemon.restconf('GET', '/restconf/data/ietf-yang-library:yang-library')).json;
    const [set] = library['ietf-yang-library:yang-library']['module-set'];
    const files = {};
    for (const { name, location } of [...set.module, ...set['import-only-module']]) {
      files[`${name}.yang`] = (
        await request(location[0], { headers: { authorization: basicLogin('admin', ADMIN_PASSWORD) } })
      ).text;
    }
    const dir = scratchDir(scope, files);
    const bundled = readdirSync(inProject('yang'));
    const modules = set.module.filter(({ name }) => bundled.includes(`${name}.yang`));
    const features = modules.flatMap(({ name, feature = [] }) => ['-F', `${name}:${feature.join(',')}`]);
    const schema = ['-Q', '-y', '-p', dir, ...features, ...modules.map(({ name }) => join(dir, `${name}.yang`))];
    return async (type, encoding, text) => {
      const file = join(scratchDir(scope, { [`document.${encoding}`]: text }), `document.${encoding}`);
      return JSON.parse(await run('yanglint', ['-t', type, '-f', 'json', ...schema, file]));
    };
  }

  /** yanglint takes the top-level nodes without RESTCONF's wrapper. */
  async function read(daemon, path, encoding) {
    const response = await daemon.restconf('GET', path, undefined, { accept: `application/yang-data+${encoding}` });
    assert.equal(response.status, 200, response.text);
    return encoding === 'json'
      ? response.json['ietf-restconf:data']
      : response.text.replace(/^<data[^>]*>|<\/data>\s*$/g, '');
  }

  it('is valid in both encodings, state included, and the configuration means the same in each', async () => {
    const daemon = await startBusyDaemon();
    const validate = await validatorFor(daemon);
    const inBoth = (type, path) =>
      Promise.all(['json', 'xml'].map(async encoding => validate(type, encoding, await read(daemon, path, encoding))));

    const [fromJson, fromXml] = await inBoth('config', '/restconf/data?content=config');
    assert.deepEqual(fromXml, fromJson);
    await assert.rejects(
      validate('data', 'json', fromJson),
      /[Mm]andatory/,
      'without its state, the data is incomplete',
    );
    for (const path of [
      '/restconf/data',
      '/restconf/data?with-defaults=report-all',
      '/restconf/ds/ietf-datastores:operational?with-origin',
    ]) {
      for (const data of await inBoth('data', path)) {
        assert.ok(data['ietf-alto:alto']['alto-server']['ietf-alto-stats:server-level-stats'], path);
        assert.ok(data['altod-system:system'].revisions['pending-confirmation'], path);
      }
    }
  });

  it('sends valid notifications', async () => {
    const daemon = await startBusyDaemon();
    const validate = await validatorFor(daemon);
    const period = `start-time=2000-01-01T00:00:00Z&stop-time=${new Date().toISOString()}`;
    const { text } = await daemon.restconf('GET', `/streams/NETCONF/json?${period}`, undefined, {
      accept: 'text/event-stream',
    });
    const { eventTime, ...payload } = JSON.parse(text.split('\n\n')[1].slice('data: '.length))[
      'ietf-restconf:notification'
    ];
    const checked = await validate('notif', 'json', payload);
    assert.equal(checked['ietf-netconf-notifications:netconf-config-change']['changed-by'].username, 'admin');
    assert.ok(Date.parse(eventTime) > 0);
  });
});
