// The pipeline script of the examples, against a daemon whose source needs a password.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { scratchDir, testScope } from '../support/cleanup.js';
import { resource, source } from '../support/config.js';
import { ADMIN_PASSWORD, ALTOD, ALTO_SERVER, startDaemon } from '../support/daemon.js';
import { basicLogin } from '../support/http.js';
import { serveHttp } from '../support/mock-server.js';
import { until } from '../support/waiting.js';
import { install } from './debian.js';

const SCRIPT = fileURLToPath(new URL('../../examples/pipeline/deploy.sh', import.meta.url));

describe('the pipeline script', () => {
  const scope = testScope();
  let daemon, accepted;
  before(() => install('jq'));

  beforeEach(async () => {
    accepted = ['first', 'second'].map(password => basicLogin('altod', password));
    const url = await serveHttp(scope, ({ headers }, response) =>
      response.writeHead(accepted.includes(headers.authorization) ? 200 : 401).end('prefix,pid\n::/0,east\n'),
    );
    daemon = await startDaemon(scope, {
      server: {
        'data-source': [source('ipam', 'http', { url, username: 'altod', password: 'first' })],
        resource: [resource('net', 'network-map', { 'from-source': { source: ['ipam'] } })],
      },
    });
    await until(async () => assert.equal((await daemon.alto('net')).status, 200));
  });

  function deploy(password, variables) {
    const dir = scratchDir(scope);
    writeFileSync(join(dir, 'altod'), `#!/bin/sh\nexec "${process.execPath}" "${ALTOD}" "$@"\n`, { mode: 0o755 });
    const config = readFileSync(join(daemon.dir, 'config.json'), 'utf8');
    writeFileSync(join(dir, 'site.json'), config.replace('"first"', `"${password}"`));
    const login = { ALTOD_URL: daemon.manageUrl, ALTOD_PASSWORD: ADMIN_PASSWORD };
    const env = { PATH: `${dir}:${process.env.PATH}`, ...login, ...variables };
    return new Promise(resolve =>
      execFile(SCRIPT, ['site.json', 'ticket 7'], { cwd: dir, env }, (error, stdout, stderr) =>
        resolve({ status: error?.code ?? 0, output: stdout + stderr }),
      ),
    );
  }

  const read = async path => Object.values((await daemon.restconf('GET', path)).json)[0];
  const revisions = () => read('/restconf/data/altod-system:system/revisions');
  const password = () => read(`${ALTO_SERVER}/data-source=ipam/source-params/altod-source:http/password`);

  it('confirms a change that works, and then has nothing to do', async () => {
    const { status, output } = await deploy('second');
    assert.equal(status, 0, output);
    assert.match((await deploy('second')).output, /Revision 2 matches/);
    const { current, revision, 'pending-confirmation': pending } = await revisions();
    assert.deepEqual([current, revision[1].comment, pending, await password()], [2, 'ticket 7', undefined, 'second']);
  });

  it('undoes a wrong password', async () => {
    const { status, output } = await deploy('wrong', { WAIT: '3' });
    assert.equal(status, 3, output);
    assert.match(output, /Source ipam: .*401/);
    assert.deepEqual([await password(), (await revisions())['pending-confirmation']], ['first', undefined]);
  });

  it('does not confirm what an earlier run has left', async () => {
    const leaf = `${ALTO_SERVER}/data-source=ipam/source-params/altod-source:http/password`;
    await daemon.restconf('PUT', `${leaf}?confirm-timeout=600`, { 'altod-source:password': 'wrong' });
    const { status, output } = await deploy('wrong');
    assert.equal(status, 1);
    assert.match(output, /awaits its confirmation/);
  });

  it('leaves an edit that was made after the diff', async () => {
    const { status, output } = await deploy('second', { REVIEW: 'altod set resource=net/description emergency' });
    assert.equal(status, 1, output);
    assert.deepEqual([await read(`${ALTO_SERVER}/resource=net/description`), await password()], ['emergency', 'first']);
  });
});
