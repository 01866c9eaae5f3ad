// "altod validate" finds all the mistakes of a file in one run, and none that only follow from another.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { testScope, scratchDir } from '../support/cleanup.js';
import { costType, listenHttp, resource, source, staticMap } from '../support/config.js';
import { runAltod } from '../support/daemon.js';

const mapOf = (id, from) => resource(id, 'network-map', { 'from-source': { source: [from] } });
const costsOn = (id, map, type = 'rc') =>
  resource(id, 'cost-map', { static: {} }, { dependency: [map], 'cost-type-name': [type] });
const configOf = server => ({ 'ietf-alto:alto': { 'alto-server': { listen: listenHttp(8181), ...server } } });

describe('altod validate', () => {
  const scope = testScope();

  /** Takes the content of alto-server, or the text of a file. */
  async function validate(content, { name = 'a.json', files, flags = ['--json'] } = {}) {
    const text = typeof content === 'string' ? content : JSON.stringify(configOf(content), undefined, 2);
    const cwd = scratchDir(scope, { [name]: text, ...files });
    const result = await runAltod(['validate', name, ...flags], { cwd });
    const errors = flags.includes('--json') ? JSON.parse(result.stdout).errors : undefined;
    return {
      ...result,
      errors,
      cwd,
      places: errors?.map(({ path }) => /='([^']*)'/.exec(path)?.[1] ?? path?.split('/').at(-1)),
    };
  }

  it('reports the mistakes of every stage, in the order of their lines', async () => {
    const { status, errors, places } = await validate(
      {
        'base-url': 'x',
        'cost-type': [costType('rc'), { ...costType('bad-mode'), 'cost-mode': 'loud' }],
        'data-source': [
          source('misspelt', 'file', { pth: 'good.csv' }),
          source('absent', 'file', { path: 'absent.csv' }),
          source('bad-row', 'file', { path: 'bad.csv' }),
          source('no-path', 'file', { format: 'csv' }),
          source('not-boolean', 'file', { path: 'good.csv', 'skip-invalid': { a: 1 } }),
          source('unused', 'file', { path: 'unused.csv' }),
        ],
        resource: [
          ...['misspelt', 'absent', 'bad-row', 'no-path'].map(id => mapOf(`of-${id}`, id)),
          costsOn('on-removed', 'of-no-path'),
          costsOn('of-bad-mode', 'of-absent', 'bad-mode'),
          staticMap('two-prefixes', { a: ['192.0.2.0/33', '192.0.2.0/24', 'nonsense'] }),
          mapOf('dangling', 'nowhere'),
          resource('no-map', 'cost-map', { static: {} }, { 'cost-type-name': ['rc'] }),
          staticMap('overlap', { a: ['192.0.2.0/24'], b: ['192.0.2.0/24'] }),
          costsOn('on-overlap', 'overlap'),
        ],
      },
      { files: { 'good.csv': 'prefix,pid\n192.0.2.0/24,a\n', 'bad.csv': 'prefix,pid\nnonsense,a\n' } },
    );
    const sources = ['misspelt', 'absent', 'bad-row', 'no-path', 'not-boolean', 'unused'];
    const resources = ['two-prefixes', 'two-prefixes', 'dangling', 'no-map', 'overlap'];
    assert.deepEqual(
      places,
      ['alto-server', 'bad-mode', ...sources, ...resources],
      JSON.stringify(errors, undefined, 1),
    );
    assert.ok(errors.every(({ line, message }) => line > 0 && message));
    assert.equal(status, 1);
  });

  it('goes on without a listener, and takes a misspelt key for one mistake', async () => {
    const { places, errors } = await validate({
      listen: undefined,
      'cost-type': [{ 'cost-typ-name': 'rc', 'cost-mode': 'numerical', 'cost-metric': 'routingcost' }],
      resource: [mapOf('dangling', 'nowhere')],
    });
    assert.deepEqual(places.sort(), ['cost-type', 'dangling', 'listen'], JSON.stringify(errors));
  });

  it('prints a line for each mistake in XML', async () => {
    const xml = '<alto><alto-server>\n<one/>\n<base-uri><a/></base-uri>\n<listen><two/></listen></alto-server></alto>';
    const { stderr } = await validate(xml, { name: 'a.xml', flags: [] });
    assert.deepEqual(
      stderr.match(/^altod: a\.xml:\d+/gm),
      [2, 3, 4].map(line => `altod: a.xml:${line}`),
    );
  });

  it('gives errors for a syntax error too, and stops after a hundred', async () => {
    assert.deepEqual(
      (await validate('a: 1\nb: [', { name: 'a.yaml' })).errors.map(({ line }) => line),
      [2],
    );
    const { errors } = await validate(Object.fromEntries(Array.from({ length: 500 }, (_, at) => [`node${at}`, 1])));
    assert.equal(errors.length, 101);
    assert.match(errors.at(-1).message, /may be more/);
  });

  it('needs no data or keys with --no-files, but builds what the file itself holds', async () => {
    const pemFiles = { 'certificate-file': 'cert.pem', 'private-key-file': 'key.pem' };
    const tls = { 'server-identity': { certificate: { 'altod-listener:pem-files': pemFiles } } };
    const server = {
      listen: { https: { ...listenHttp(8181).http, 'tls-server-parameters': tls } },
      'data-source': [source('absent', 'file', { path: 'absent.csv' })],
      resource: [mapOf('net', 'absent')],
    };
    const { cwd, places } = await validate(server);
    assert.deepEqual(places, ['listen', 'absent']);
    const { status, stdout } = await runAltod(['validate', join(cwd, 'a.json'), '--no-files']);
    assert.match(stdout, /is valid: 0 resources built; not built, for want of files or remote data: net/);
    assert.equal(status, 0);
    server['data-source'].push(source('inline', 'inline', { format: 'csv', content: 'prefix,pid\nnonsense,a\n' }));
    assert.deepEqual((await validate(server, { flags: ['--json', '--no-files'] })).places, ['inline']);
  });
});
