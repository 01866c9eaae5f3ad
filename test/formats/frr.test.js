import assert from 'node:assert/strict';
import { formatAddress, formatPrefix } from '../../dist/model/address.js';
import { SKIP, damageJson, fuzz, read, refused } from './read.js';

const linksOf = ({ dataset: { nodes, links } }) =>
  links.map(({ from, to, metric }) => `${nodes[from].label} > ${nodes[to].label}: ${metric}`);

const prefixesOf = ({ dataset: { nodes } }) =>
  nodes.flatMap(({ label, prefixes }) =>
    prefixes.map(each => `${label} ${formatPrefix(each.prefix)} ${each.metric}${each.passedOn ? ' passed on' : ''}`),
  );

const HOSTS = `vrf     : default
Level  System ID      Dynamic Hostname
2      0000.0000.000b edge-frankfurt-2
     * 0000.0000.000a edge-frankfurt-1
`;

const DATABASE = `Area core:
IS-IS Level-2 link-state database:
LSP ID                  PduLen  SeqNumber   Chksum  Holdtime  ATT/P/OL
edge-frankfurt.00-00 *    120   0x00000004  0x1001    1100    0/0/0
  Hostname: edge-frankfurt-1
  TE Router ID: 192.0.2.1
  Extended Reachability: 0000.0000.000b.00 (Metric: 10)
    Remote Interface IP Address(es): 198.51.100.2
    Maximum Bandwidth: 1.25e+09 (Bytes/sec)
    Normal Average Link Delay: 700 (micro-sec)
  MT Reachability: 0000.0000.000b.00 (Metric: 1) ipv6-unicast

edge-frankfurt.00-01 *     60   0x00000001  0x1002    1100    0/0/1
  Extended IP Reachability: 192.0.2.1/32 (Metric: 10)
  MT IPv6 Reachability: 2001:db8::/48 (Metric: 30) Down ipv6-unicast

edge-frankfurt.00-00      120   0x00000004  0x1003    1100    0/0/1
  Hostname: edge-frankfurt-2
  Extended Reachability: 0000.0000.000a.00 (Metric: 25)
  Extended Reachability: 0000.0000.000b.03 (Metric: 5)

edge-frankfurt.03-00       50   0x00000001  0x1004    1100    0/0/0
  Extended Reachability: 0000.0000.000b.00 (Metric: 0)
  IS Reachability: 0000.0000.000c.00 (Metric: 0)

0000.0000.000c.00-00       70   0x00000001  0x1005    1100    0/0/0
  IS Reachability: 0000.0000.000b.03 (Metric: 7)
  IP Reachability: 192.0.2.3/32 (Metric: 1)

gone.00-00                 27   0x00000009  0x0000    (41)    0/0/0

    6 LSPs
`;

describe('the frr format: IS-IS', () => {
  it('joins names and system ids, merges fragments, and leaves out other topologies and purged LSPs', async () => {
    const reading = await read('isis.txt', HOSTS + DATABASE);
    assert.deepEqual([reading.format, reading.warnings], ['frr', undefined]);
    assert.deepEqual(linksOf(reading), [
      'edge-frankfurt-1 > edge-frankfurt-2: 10',
      'edge-frankfurt-2 > edge-frankfurt-1: 25',
      'edge-frankfurt-2 > LAN 03 of edge-frankfurt-2: 5',
      'LAN 03 of edge-frankfurt-2 > edge-frankfurt-2: 0',
      'LAN 03 of edge-frankfurt-2 > 0000.0000.000c: 0',
      '0000.0000.000c > LAN 03 of edge-frankfurt-2: 7',
    ]);
    assert.deepEqual(prefixesOf(reading), [
      'edge-frankfurt-1 192.0.2.1/32 10',
      'edge-frankfurt-1 2001:db8::/48 30 passed on',
      '0000.0000.000c 192.0.2.3/32 1',
    ]);
    const { nodes, links } = reading.dataset;
    assert.deepEqual([nodes[0].noTransit, nodes[1].noTransit], [undefined, true]);
    assert.deepEqual(nodes[1].addresses.map(formatAddress), ['198.51.100.2']);
    assert.deepEqual([links[0].bandwidth, links[0].delay], [1e10, 700]);
  });

  it('reads the two outputs in either order, and as a terminal shows them', async () => {
    const { dataset } = await read('isis.txt', HOSTS + DATABASE);
    const capture = `r1# show isis database detail\n${DATABASE}r1# show isis hostname\n${HOSTS}`;
    assert.deepEqual((await read('capture.csv', capture.replaceAll('\n', '\x1b[0m\r\n'))).dataset, dataset);
  });

  it('refuses output that would give half a network', async () => {
    await refused('isis.txt', DATABASE, /line 4: the system id of "edge-frankfurt" is not known.*show isis hostname/);
    await refused('isis.txt', HOSTS + DATABASE.split('  IP Reach')[0], /line 6: this database is cut off/);
    await refused('isis.txt', HOSTS + DATABASE.replace(/^ {2,4}[A-Z].*\n/gm, ''), /its LSPs have no content/);
    await refused('isis.txt', (HOSTS + DATABASE).replaceAll('furt-2', 'furt-1'), /several routers are called/);
    await refused('isis.txt', 'isisd is not running\n', /holds no router/, { format: 'frr' });
  });

  it('names the line of a bad record, and can skip it', async () => {
    const text = HOSTS + DATABASE.replace('192.0.2.3/32', '192.0.2.3/33');
    await refused('isis.txt', text, /line 32: "192.0.2.3\/33" is not a prefix/);
    assert.equal(linksOf(await read('isis.txt', text, SKIP)).length, 6);
  });

  const lsp = (n, neighbour) => ({
    lsp: { id: 'edge-frankfurt.00-00' },
    holdtime: 1100,
    attPOl: '0/0/0',
    hostname: `edge-frankfurt-${n}`,
    extReach: [{ mtId: 'Extended', id: `0000.0000.000${neighbour}.00`, metric: n }],
    extIpReach: [{ ipReach: `192.0.2.${n}/32`, ipReachMetric: 10, down: n === 2 }],
  });
  const document = level => JSON.stringify({ areas: [{ area: { name: 'core' }, levels: [{}, { id: 2, ...level }] }] });

  it('reads JSON that lists all LSPs, and refuses the older JSON that keeps only the last', async () => {
    const reading = await read('isis.txt', HOSTS + document({ lsps: [lsp(1, 'b'), lsp(2, 'a')] }));
    assert.deepEqual(linksOf(reading), [
      'edge-frankfurt-1 > edge-frankfurt-2: 1',
      'edge-frankfurt-2 > edge-frankfurt-1: 2',
    ]);
    assert.equal(prefixesOf(reading)[1], 'edge-frankfurt-2 192.0.2.2/32 10 passed on');
    await refused('isis.json', document(lsp(1, 'b')), /before 10\.1.*"show isis hostname" and "show isis database/);
  });

  it('reads or refuses damaged output', () => fuzz('isis.txt', HOSTS + DATABASE, 400, { format: 'frr' }));

  it('reads or refuses JSON of another shape', () => {
    const database = JSON.parse(document({ lsps: [lsp(1, 'b'), lsp(2, 'a')] }));
    return fuzz('isis.txt', random => HOSTS + JSON.stringify(damageJson(random, database)), 600, { format: 'frr' });
  });
});

describe('the frr format: OSPF', () => {
  const lsa = (n, more) => ({ lsaAge: 5, linkStateId: `192.0.2.${n}`, advertisingRouter: `192.0.2.${n}`, ...more });
  const router = (n, links, more) => lsa(n, { routerLinks: { ...links }, ...more });
  const toRouter = (n, routerInterfaceAddress, tos0Metric) => ({
    linkType: 'another Router (point-to-point)',
    neighborRouterId: `192.0.2.${n}`,
    routerInterfaceAddress,
    tos0Metric,
  });
  const toLan = (n, tos0Metric) => ({
    linkType: 'a Transit Network',
    designatedRouterAddress: '10.0.0.3',
    routerInterfaceAddress: `10.0.0.${n}`,
    tos0Metric,
  });
  const stub = { linkType: 'Stub Network', networkAddress: '10.1.0.0', networkMask: '255.255.252.0', tos0Metric: 4 };
  const document = (name, content) => `${JSON.stringify({ routerId: '192.0.2.1', [name]: content }, undefined, 1)}\n`;
  const routers = document('routerLinkStates', {
    areas: {
      '0.0.0.0': [router(2, [toLan(2, 6)]), router(3, [toLan(3, 9)]), router(4, [stub], { lsaAge: 3600 })],
      '0.0.0.1': [router(1, [toRouter(2, '0.0.0.7', 3), stub]), router(2, [toRouter(1, '10.2.0.2', 65535)])],
    },
  });
  const attchedRouters = { 2: { attachedRouterId: '192.0.2.2' }, 3: { attachedRouterId: '192.0.2.3' } };
  const networks = document('networkLinkStates', {
    areas: { '0.0.0.0': [lsa(3, { linkStateId: '10.0.0.3', networkMask: 24, attchedRouters })] },
  });

  it('reads routers and LANs of all areas, without the LSAs that have aged out', async () => {
    const reading = await read('ospf.json', routers + networks);
    assert.deepEqual(linksOf(reading), [
      '192.0.2.1 > 192.0.2.2: 3',
      '192.0.2.2 > 192.0.2.1: 65535',
      '192.0.2.2 > LAN 10.0.0.3 of 192.0.2.3: 6',
      '192.0.2.3 > LAN 10.0.0.3 of 192.0.2.3: 9',
      'LAN 10.0.0.3 of 192.0.2.3 > 192.0.2.2: 0',
      'LAN 10.0.0.3 of 192.0.2.3 > 192.0.2.3: 0',
    ]);
    assert.deepEqual(prefixesOf(reading), ['192.0.2.1 10.1.0.0/22 4', '192.0.2.3 10.0.0.0/24 0']);
    const addresses = reading.dataset.nodes.slice(0, 2).map(node => node.addresses.map(formatAddress));
    assert.deepEqual(addresses, [[], ['10.0.0.2', '10.2.0.2']]);
  });

  it('takes prefixes from summary and external LSAs too', async () => {
    const summary = lsa(2, { linkStateId: '10.8.0.0', networkMask: 16, tos0Metric: 7 });
    const external = lsa(3, { linkStateId: '10.9.0.0', networkMask: 16, metric: 20 });
    const more = document('summaryLinkStates', { areas: { '0.0.0.0': [summary] } });
    const held = prefixesOf(await read('db', routers + networks + more + document('asExternalLinkStates', [external])));
    assert.deepEqual([held[1], held[3]], ['192.0.2.2 10.8.0.0/16 7 passed on', '192.0.2.3 10.9.0.0/16 20']);
  });

  it('refuses output that would give half a network', async () => {
    await refused('ospf.json', routers, /has LANs but no network LSAs.*show ip ospf database network json/);
    await refused('ospf.json', networks, /has no router LSAs/);
    await refused('both.txt', HOSTS + DATABASE + routers + networks, /both an IS-IS and an OSPF database/);
    const cut = routers + networks.slice(0, 80);
    await refused('ospf.json', cut, new RegExp(`line ${cut.split('\n').length}: not valid JSON`));
    await refused(
      'ospf.json',
      routers.replaceAll('252.0', '0.255') + networks,
      /"255.255.0.255" is neither a length nor an ipv4 netmask/,
    );
  });

  it('reads or refuses damaged output', () => fuzz('ospf.json', routers + networks, 400, { format: 'frr' }));

  it('reads or refuses JSON of another shape', () => {
    const databases = [routers, networks].map(text => JSON.parse(text));
    const damaged = random => databases.map(database => JSON.stringify(damageJson(random, database))).join('\n');
    return fuzz('ospf.json', damaged, 600, { format: 'frr' });
  });
});
