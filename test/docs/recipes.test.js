// Serves the recipes of docs/tables.md, as they are written there.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { parse } from 'yaml';
import { workbook } from '../formats/workbook.js';
import { testScope } from '../support/cleanup.js';
import { costType, resource, source, staticMap } from '../support/config.js';
import { ALTO_SERVER, startDaemon } from '../support/daemon.js';
import { serveHttp } from '../support/mock-server.js';
import { until } from '../support/waiting.js';

const PAGE = readFileSync(new URL('../../docs/tables.md', import.meta.url), 'utf8');

function recipe(title, changes) {
  const [[type, params]] = Object.entries(parse(PAGE.split(`### ${title}\n`)[1].match(/```yaml\n([^]*?)```/)[1]));
  return source(title.replace(/\W/g, '-'), type.split(':')[1], { ...params, ...changes });
}

const mapOf = (id, { 'source-id': from }, more) =>
  resource(id, 'network-map', { 'from-source': { source: [from], ...more } });

describe('the recipes for tables', () => {
  const scope = testScope();

  async function pidsOf(daemon, id) {
    const pids = Object.entries((await daemon.alto(id)).json['network-map']);
    const prefixesOf = groups =>
      Object.values(groups)
        .flat()
        .filter(prefix => !prefix.endsWith('/0'));
    return pids.flatMap(([pid, groups]) => prefixesOf(groups).map(prefix => `${prefix} ${pid}`));
  }

  it('read files', async () => {
    const files = {
      'plan.xlsx': workbook({
        Notes: [['Ask before you edit']],
        Customers: [['Address plan'], ['Site', 'Network', 'Subnet mask'], ['ams', '192.0.2.0', '255.255.255.128']],
      }),
      'ip-ranges.json': {
        prefixes: ['EC2', 'S3'].map((service, at) => ({ ip_prefix: `10.${at}.0.0/16`, region: 'west', service })),
        ipv6_prefixes: [{ ipv6_prefix: '2001:db8::/32', region: 'east', service: 'EC2' }],
      },
      'countries.csv.gz': gzipSync('192.0.2.0,192.0.2.191,NA\n'),
      'latency.csv': 'ms,ams,fra\nams,,7.5\nfra,8,\n',
      'feed.csv': '10.0.0.0/8,US,US-TX,Dallas\n10.1.0.0/16,DE,,\n',
    };
    const [sheet, cloud, geo, matrix] = ['A spreadsheet', "A cloud's ranges", 'A GeoIP table', 'A latency matrix'].map(
      title => recipe(title),
    );
    const feed = source('feed', 'file', { path: 'feed.csv' });
    const measured = { 'from-source': { source: [matrix['source-id']] } };
    const server = {
      'cost-type': [costType('rtt', 'delay-rt')],
      'data-source': [sheet, cloud, geo, matrix, feed],
      resource: [
        ...Object.entries({ sheet, cloud, geo }).map(([id, from]) => mapOf(id, from)),
        mapOf('cities', feed, { 'group-by': 'city' }),
        staticMap('sites', { ams: ['10.0.0.0/16'], fra: ['10.1.0.0/16'] }),
        resource('costs', 'cost-map', measured, { dependency: ['sites'], 'cost-type-name': ['rtt'] }),
      ],
    };
    const daemon = await startDaemon(scope, { files, server });
    assert.deepEqual(await pidsOf(daemon, 'sheet'), ['192.0.2.0/25 ams']);
    assert.deepEqual(await pidsOf(daemon, 'cloud'), ['2001:db8::/32 east', '10.0.0.0/16 west']);
    assert.deepEqual(await pidsOf(daemon, 'geo'), ['192.0.2.0/25 NA', '192.0.2.128/26 NA']);
    assert.deepEqual((await daemon.alto('costs')).json['cost-map'], { ams: { fra: 7500 }, fra: { ams: 8000 } });
    // A geofeed entry without a city is not in the city of a wider entry.
    assert.deepEqual(await pidsOf(daemon, 'cities'), ['10.0.0.0/8 Dallas', '10.1.0.0/16 default']);
  });

  it('read NetBox, and a format that cannot honour the mapping is refused at the commit', async () => {
    const row = (prefix, value, vrf = null) => ({ prefix, scope: { slug: 'ams' }, status: { value }, vrf });
    const url = await serveHttp(scope, (request, response) => {
      const page = request.url.includes('offset')
        ? { next: null, results: [row('10.2.0.0/16', 'active')] }
        : { next: `${url}/?offset=2`, results: [row('10.0.0.0/16', 'active'), row('10.1.0.0/16', 'reserved')] };
      response.setHeader('content-type', 'application/json').end(JSON.stringify(page));
    });
    const netbox = recipe('NetBox', { url });
    const daemon = await startDaemon(scope, { server: { 'data-source': [netbox], resource: [mapOf('net', netbox)] } });
    await until(async () => assert.deepEqual(await pidsOf(daemon, 'net'), ['10.0.0.0/16 ams', '10.2.0.0/16 ams']));
    const edit = { 'ietf-alto:alto-server': { 'data-source': [recipe('NetBox', { url, format: 'csv' })] } };
    assert.match((await daemon.restconf('PATCH', ALTO_SERVER, edit)).text, /the format csv takes no .*records/);
  });
});
