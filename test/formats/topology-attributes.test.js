import assert from 'node:assert/strict';
import { fuzz, read } from './read.js';

const linksOf = ({ dataset: { nodes, links } }) =>
  links.map(({ from, to, metric }) => `${nodes[from].id}>${nodes[to].id} ${metric}`);

describe('the attributes of a GraphML file', () => {
  const data = values =>
    Object.entries(values)
      .map(([key, value]) => `<data key="${key}">${value}</data>`)
      .join('');
  const graph = (edges, node = {}) =>
    read(
      'g.graphml',
      `<graphml><graph edgedefault="directed"><node id="a">${data(node)}</node><node id="b"/>
      ${edges.map(edge => `<edge source="a" target="b">${data(edge)}</edge>`).join('\n')}</graph></graphml>`,
    );

  it('give the metric as metric, else weight, else cost', async () => {
    const reading = await graph([{ metric: 2, weight: 9 }, { Weight: 3 }, { cost: 4 }, { weight: 0 }]);
    assert.deepEqual([linksOf(reading), reading.warnings], [['a>b 2', 'a>b 3', 'a>b 4', 'a>b 0'], undefined]);
  });

  it('leave out a link that is down, and the links of a node that is', async () => {
    const down = [{ status: 'DOWN' }, { oper_state: 'out of service' }, { enabled: 'False' }, { down: 'true' }];
    assert.deepEqual(linksOf(await graph([...down, { status: 'up', metric: 5 }])), ['a>b 5']);
    assert.deepEqual(linksOf(await graph([{}], { status: 'down' })), []);
    assert.equal((await graph([{}], { state: 'Texas' })).warnings, undefined);
  });

  it('give coordinates under their short names', async () => {
    for (const name of ['lon', 'lng', 'Long']) {
      const [node] = (await graph([], { lat: 59.9, [name]: -10.7 })).dataset.nodes;
      assert.deepEqual([node.latitude, node.longitude], [59.9, -10.7]);
    }
  });

  for (const [edges, node, warning] of [
    [[{ weight: 1, cost: 7 }], {}, /line 2: .*"cost" is not used$/],
    [[{ weight: -1 }], {}, /weight must be a number of at least 0, not "-1", so it is not used/],
    [[{ igp_metric: 5 }, { igp_metric: 6 }], {}, /"igp_metric" is not read, and the link has no metric \(and 1 more/],
    [[{ latency_ms: 5 }], {}, /"latency_ms" is not read, and the link has no delay/],
    [[{ capacity: '10G' }], {}, /"capacity" is not read, and the link has no bandwidth/],
    [[{ status: 'planned' }], {}, /"planned" is neither "up" nor "down"/],
    [[{ metric: 10 }, {}], {}, /metric is missing on 1 of 2 links, first from "a" to "b"/],
    [[], { lat: 5 }, /"a" has only one coordinate/],
    [[], { subnets: '192.0.2.0/24, 2001:db8::/32' }, /the key "subnets" holds prefixes/],
  ]) {
    it(`warn of ${JSON.stringify([...edges, node])}`, async () => {
      const { warnings } = await graph(edges, node);
      assert.equal(warnings.length, 1);
      assert.match(warnings[0], warning);
    });
  }
});

describe('the attributes of an RFC 8345 topology', () => {
  const TE = 'ietf-te-topology:te';
  const te = (values, more) => ({ [TE]: { 'te-link-attributes': values, ...more } });
  const ends = { source: { 'source-node': 'a', 'source-tp': 'p' }, destination: { 'dest-node': 'b' } };
  const networks = (links, node) => ({
    network: [
      {
        'network-id': 'core',
        node: [{ 'node-id': 'a', ...node }, { 'node-id': 'b' }],
        link: links.map(link => ({ ...ends, ...link })),
      },
    ],
  });
  const network = (...args) => read('n.json', { 'ietf-network:networks': networks(...args) });

  it('give the metric as metric1, else as a plain leaf, else as a TE metric', async () => {
    const reading = await network([
      { 'l3-link-attributes': { metric1: 2 }, ...te({ 'te-igp-metric': 9 }) },
      { 'vendor:cost': 3 },
      te({ 'te-igp-metric': 4, 'te-default-metric': 9 }),
      te({ 'te-default-metric': 5 }),
    ]);
    assert.deepEqual([linksOf(reading), reading.warnings], [['a>b 2', 'a>b 3', 'a>b 4', 'a>b 5'], undefined]);
  });

  it('give the TE delay, and the bandwidth in each of its notations', async () => {
    const link = generic => te({ 'te-delay-metric': 250, 'max-link-bandwidth': { 'te-bandwidth': { generic } } });
    const links = ['125000000', '0x7735940', '0x1.dcd65p+26', '1,2'].map(link);
    const { dataset, warnings } = await network(links);
    assert.deepEqual(
      dataset.links.map(({ bandwidth }) => bandwidth),
      [1e9, 1e9, 1e9, undefined],
    );
    assert.equal(dataset.links[0].delay, 250);
    assert.match(warnings.join(), /^n.json at \S+link\/3: the te-bandwidth "1,2"[^"]*$/);
    await fuzz('n.json', { networks: networks(links) }, 200);
  });

  it('leave out a link that is down, or whose node or port is', async () => {
    for (const [link, node] of [
      [te({}, { 'oper-status': 'down' })],
      [te({ 'admin-status': 'maintenance' }, { 'oper-status': 'up' })],
      [{ 'vendor:operational-state': 'outOfService' }],
      [{}, { [TE]: { 'oper-status': 'down' } }],
      [{}, { 'termination-point': [{ 'tp-id': 'p', [TE]: { 'oper-status': 'down' } }] }],
    ])
      assert.deepEqual(linksOf(await network([link], node)), []);
    const otherPort = { 'termination-point': [{ 'tp-id': 'q', [TE]: { 'oper-status': 'down' } }] };
    assert.deepEqual(linksOf(await network([te({}, { 'oper-status': 'up' })], otherPort)), ['a>b 1']);
  });

  it("give a TE node's name and place", async () => {
    const node = {
      [TE]: { 'te-node-attributes': { name: 'Oslo' }, geolocation: { latitude: '59.9', longitude: '10.7' } },
    };
    const [{ attributes, latitude, longitude }] = (await network([], node)).dataset.nodes;
    assert.deepEqual([attributes.get('name'), latitude, longitude], ['Oslo', 59.9, 10.7]);
  });

  it("warn of a vendor's metric and of a template", async () => {
    const { warnings } = await network([{ 'vendor:isis': { metric: 5 } }, te({}, { 'te-link-template': ['gold'] })]);
    assert.match(warnings.join('\n'), /link\/0: "metric" is not read.*\n.*link\/1: .*te-link-template/);
  });

  it('come from ietf-network-state where a network is listed twice', async () => {
    const both = {
      'ietf-network:networks': networks([{ cost: 1 }]),
      'ietf-network-state:networks': networks([{ cost: 2 }]),
    };
    assert.deepEqual(linksOf(await read('n.json', both)), ['a>b 2']);
  });

  it('are read from XML too', async () => {
    const ns = module => `xmlns="urn:ietf:params:xml:ns:yang:ietf-${module}-state"`;
    const link = (status, metric) => `<link ${ns('network-topology')}><source><source-node>a</source-node></source>
      <destination><dest-node>a</dest-node></destination><te ${ns('te-topology')}><oper-status>${status}</oper-status>
      <te-link-attributes><te-default-metric>${metric}</te-default-metric></te-link-attributes></te>
      <more xmlns="urn:vendor"><latency>4</latency></more></link>`;
    const reading = await read(
      'n.xml',
      `<networks ${ns('network')}><network><network-id>n</network-id><node><node-id>a</node-id></node>
      ${link('up', 7)}${link('down', 3)}</network></networks>`,
    );
    assert.deepEqual(linksOf(reading), ['a>a 7']);
    assert.match(reading.warnings[0], /line 2: "latency" is not read/);
  });
});
