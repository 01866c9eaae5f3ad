// A daemon with a small configuration, and the command line pointed at it.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { scratchDir, suiteScope } from '../support/cleanup.js';
import { costType, resource, source, staticMap } from '../support/config.js';
import { ADMIN_PASSWORD, runAltod, startDaemon } from '../support/daemon.js';

const DATA = '/restconf/data';

const server = {
  'cost-type': [costType('rc')],
  'data-source': [source('sites', 'file', { path: 'sites.csv' })],
  resource: [
    staticMap('net', { east: ['192.0.2.0/24'], west: ['198.51.100.0/24'] }),
    resource('pops', 'network-map', { 'from-source': { source: ['sites'] } }),
  ],
};

/** A visit to the editor that replaces a text. */
export const change = (from, to) => `sed -i.old 's|${from}|${to}|' "$1"`;

/** Call inside "describe". One daemon serves the suite, and each test starts from the same configuration. */
export function operatorSuite(top) {
  const scope = suiteScope();
  let initial;
  const suite = {
    scope,
    /** Naming the state directory keeps the command from trying the default port. A later flag overrides it. */
    run: ([command, ...args], { env, ...options } = {}) =>
      runAltod([command, '--state-dir', suite.daemon.stateDir, ...args], {
        ...options,
        env: { ALTOD_ADMIN_PASSWORD: ADMIN_PASSWORD, ...env },
      }),
    /** Gives the output of a command that has to succeed. */
    async ok(args, options) {
      const { status, stdout, stderr } = await suite.run(args, options);
      assert.equal(status, 0, stderr);
      return stdout;
    },
    async fails(args, pattern, options) {
      const { status, stderr } = await suite.run(args, options);
      assert.match(stderr, pattern);
      assert.equal(status, 1);
      return stderr;
    },
    /** Gives the options that set an editor. Each shell command is one visit to it, with the file as $1. */
    editor(...visits) {
      const dir = scratchDir(scope, Object.fromEntries(visits.map((command, at) => [`visit-${at}`, command])));
      const script = `next=$(ls ${dir}/visit-* | head -1); mv "$next" ${dir}/now; sh ${dir}/now "$1"`;
      return { env: { VISUAL: `sh ${join(scratchDir(scope, { script }), 'script')}`, TMPDIR: dir } };
    },
    json: async (args, options) => JSON.parse(await suite.ok([...args, '--json'], options)),
    config: async () => (await suite.daemon.restconf('GET', `${DATA}?content=config`)).json['ietf-restconf:data'],
    server: async () => (await suite.config())['ietf-alto:alto']['alto-server'],
  };
  before(async () => {
    suite.daemon = await startDaemon(scope, { server, top, files: { 'sites.csv': 'prefix,pid\n203.0.113.0/24,a\n' } });
    initial = await suite.config();
  });
  afterEach(async () => {
    assert.equal((await suite.daemon.restconf('PUT', DATA, { 'ietf-restconf:data': initial })).status, 204);
  });
  return suite;
}
