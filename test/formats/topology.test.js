import assert from 'node:assert/strict';
import { formatPrefix } from '../../dist/model/address.js';
import { SKIP, fuzz, read, refused } from './read.js';

const linksOf = ({ nodes, links }) =>
  links.map(({ from, to, metric }) => `${nodes[from].label}>${nodes[to].label} ${metric}`);
const prefixesOf = ({ nodes }) =>
  nodes.flatMap(node => node.prefixes.map(({ prefix, metric }) => `${formatPrefix(prefix)} ${metric}`));

describe('graphml', () => {
  const graph = (content, kind = 'undirected') => `<graphml>
    <key id="l" for="node" attr.name="Label"/><key id="p" for="node" attr.name="prefixes"/>
    <key id="m" for="edge" attr.name="metric"><default>10</default></key><key id="s" for="all" attr.name="LinkSpeedRaw"/>
    <graph edgedefault="${kind}">${content}</graph></graphml>`;
  const RING = graph(`<edge source="a" target="b"><data key="s">1e9</data></edge>
    <edge source="b" target="c" directed="true"><data key="m">0</data></edge>
    <node id="a"><data key="l"> Oslo </data><data key="p">192.0.2.1/24 2001:db8::/32</data></node>
    <node id="b"><data key="latitude">59.9</data><data key="longitude">10.7</data><graph><node id="c"/></graph></node>`);

  it('reads labels, prefixes, defaults, directions and nested graphs', async () => {
    const { dataset } = await read('ring', RING);
    assert.deepEqual(linksOf(dataset), ['Oslo>b 10', 'b>Oslo 10', 'b>c 0']);
    assert.deepEqual(prefixesOf(dataset), ['192.0.2.0/24 0', '2001:db8::/32 0']);
    assert.deepEqual([dataset.links[1].bandwidth, dataset.nodes[1].latitude], [1e9, 59.9]);
    const directed = graph('<node id="a"/><node id="b"/><edge source="a" target="b"/>', 'directed');
    assert.deepEqual(linksOf((await read('g', directed)).dataset), ['a>b 10']);
  });

  it('takes the label that yEd draws', async () => {
    for (const drawing of [
      '<y:Shape><y:NodeLabel>Oslo</y:NodeLabel></y:Shape>',
      '<y:Label><y:Label.Text>Oslo</y:Label.Text></y:Label>',
      '<y:Label Text="Oslo"/>',
    ]) {
      const node = `<node id="n0" xmlns:y="urn:y"><data key="g">${drawing}</data></node>`;
      assert.equal((await read('g', graph(node))).dataset.nodes[0].label, 'Oslo');
    }
  });

  it('names the line of a bad record, or skips it', async () => {
    for (const [content, message] of [
      ['<edge source="a" target="x"/>', /line 5: the destination of a link is the unknown node "x"/],
      [
        '<edge source="a" target="a"><data key="m">-1</data></edge>',
        /line 5: metric must be a number of at least 0, not "-1"/,
      ],
      ['<node id="a"/>', /line 5: two nodes have the id "a"/],
    ]) {
      await refused('g.graphml', graph(`<node id="a"/>\n${content}`), message);
      const { dataset, skipped } = await read('g.graphml', graph(`<node id="a"/>\n${content}`), SKIP);
      assert.deepEqual([dataset.nodes.length, dataset.links.length, skipped.count], [1, 0, 1]);
    }
  });

  it('survives damage', () => fuzz('ring.graphml', RING, 500));
});

describe('ietf-network', () => {
  const L3 = 'ietf-l3-unicast-topology';
  const core = {
    'network-id': 'core',
    'network-types': { [`${L3}:l3-unicast-topology`]: {} },
    node: [
      {
        'node-id': 'a',
        [`${L3}:l3-node-attributes`]: { name: 'Oslo', prefix: [{ prefix: '192.0.2.0/24', metric: 5 }] },
      },
      { 'node-id': 'b' },
    ],
    'vendor:link': [{}],
    'ietf-network-topology:link': [
      {
        source: { 'source-node': 'a' },
        destination: { 'dest-node': 'b' },
        [`${L3}:l3-link-attributes`]: { 'vendor:metric1': 9, metric1: '7' },
      },
    ],
  };
  const networks = (...network) => ({ 'ietf-network:networks': { network } });
  const ns = module => `xmlns="urn:ietf:params:xml:ns:yang:${module}"`;
  const XML = `<rpc-reply xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"><data><networks ${ns('ietf-network')}><network>
    <network-id>core</network-id><link xmlns="urn:vendor"/>
    <node><node-id> a </node-id><l3-node-attributes ${ns(L3)}>
      <name>Oslo</name><prefix><prefix>192.0.2.0/24</prefix><metric>5</metric></prefix></l3-node-attributes></node>
    <node><node-id>b</node-id></node>
    <link ${ns('ietf-network-topology')}><source><source-node>a</source-node></source>
      <destination><dest-node>b</dest-node></destination><l3-link-attributes ${ns(L3)}><metric1>7</metric1></l3-link-attributes>
    </link></network></networks></data></rpc-reply>`;

  for (const [title, content] of Object.entries({
    JSON: networks({ 'network-id': 'fibre' }, core),
    'a whole datastore': { 'ietf-restconf:data': networks(core) },
    'one list entry': { 'ietf-network:network': [core] },
    'a NETCONF reply': XML,
  })) {
    it(`reads ${title}, and ignores other modules`, async () => {
      const { dataset, format } = await read('igp', content);
      assert.deepEqual(
        [format, linksOf(dataset), prefixesOf(dataset)],
        ['ietf-network', ['a>b 7'], ['192.0.2.0/24 5']],
      );
      assert.equal(dataset.nodes[0].attributes.get('name'), 'Oslo');
    });
  }

  it('reads an instance data file, and prefixes that are given as plain values', async () => {
    const node = [{ 'node-id': 'A', [`${L3}:l3-node-attributes`]: { prefix: ['192.0.2.0/24', '192.0.2.0/33'] } }];
    const set = { 'content-data': networks({ 'network-id': 'core', node }) };
    const { dataset, skipped } = await read(
      'n',
      { 'ietf-yang-instance-data:instance-data-set': set },
      { skipInvalid: true },
    );
    assert.equal(dataset.nodes[0].prefixes.length, 1);
    assert.match(skipped.examples[0], /prefix\/1: "192\.0\.2\.0\/33" is not a prefix/);
  });

  it('lists the networks when none is chosen', async () => {
    const both = networks(core, { ...core, 'network-id': 'metro', node: [], 'ietf-network-topology:link': [] });
    await refused('igp.json', both, /set "network" to one of "core", "metro"/);
    await refused('igp.json', both, /no network "edge" among "core", "metro"/, { network: 'edge' });
    assert.deepEqual((await read('igp.json', both, { network: 'metro' })).dataset.nodes, []);
  });

  it('refuses a link without ends', () =>
    refused(
      'igp.json',
      networks({ ...core, 'ietf-network-topology:link': [{ 'link-id': 'l' }] }),
      /link\/0: the link "l" has no source node/,
    ));

  it('survives damage', async () => {
    await fuzz('igp.json', networks(core), 500);
    await fuzz('igp.xml', XML, 500);
  });
});
