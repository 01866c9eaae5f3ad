// A small network, with markup wherever users' text can stand, and users with different rights.
import { costType, resource, source, staticMap } from '../support/config.js';
import { startDaemon } from '../support/daemon.js';

export const MARKUP = '<img src=x onerror=alert(1)><b>bold</b>';
export const PASSWORD = 'a-password';
export const SECRET = 'a-source-secret';

const SERVER = '/ietf-alto:alto/alto-server';
const ESCAPED = MARKUP.replaceAll('<', '&lt;');
const node = (id, label, latitude, longitude, prefix) =>
  `<node id="${id}"><data key="l">${label}</data><data key="y">${latitude}</data><data key="x">${longitude}</data>
   <data key="p">${prefix}</data></node>`;
const edge = (from, to, metric) => `<edge source="${from}" target="${to}"><data key="m">${metric}</data></edge>`;

/** From west to east, the way through the middle costs 30 and the direct link 50. */
export const topology = (firstLeg = 10) => `<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="l" for="node" attr.name="label"/><key id="p" for="node" attr.name="prefixes"/>
  <key id="y" for="node" attr.name="Latitude"/><key id="x" for="node" attr.name="Longitude"/>
  <key id="m" for="edge" attr.name="metric"/>
  <graph edgedefault="undirected">
    ${node('w', 'west', 50, 0, '192.0.2.0/25')}${node('m', ESCAPED, 52, 5, '192.0.2.128/25')}
    ${node('e', 'east', 50, 10, '2001:db8::/32')}
    ${edge('w', 'm', firstLeg)}${edge('m', 'e', 20)}${edge('w', 'e', 50)}
  </graph></graphml>`;

const FILES = {
  'core.graphml': topology(),
  'facts.csv': `entity,.note,.region\nipv4:192.0.2.0/24,${MARKUP},\nnet.pid:east,,orient\n`,
};

const mapping = [
  { domain: 'ipv4', property: ['.note'] },
  { domain: 'net.pid', property: ['.region'] },
];
const onNet = { dependency: ['net'] };

const NETWORK = {
  'cost-type': [costType('routing'), costType('hops', 'hopcount')],
  'data-source': [source('core', 'file', { path: 'core.graphml' }), source('facts', 'file', { path: 'facts.csv' })],
  resource: [
    { ...resource('net', 'network-map', { 'from-source': { source: ['core'] } }), description: MARKUP },
    { ...staticMap('plan', { open: ['192.0.2.0/25'], closed: ['192.0.2.128/25'] }), description: 'The plan' },
    resource('costs', 'cost-map', { 'shortest-path': { source: 'core' } }, { ...onNet, 'cost-type-name': ['routing'] }),
    resource('ecs', 'endpoint-cost', { 'shortest-path': { source: 'core' } }, { ...onNet, 'cost-type-name': ['hops'] }),
    resource('facts', 'property-map', { 'from-source': { source: ['facts'], mapping } }, onNet),
  ],
};

const deny = path => ({ path: `${SERVER}/${path}`, action: 'deny' });
const RULES = {
  editor: [
    deny("resource[resource-id='plan']"),
    deny('data-source/source-params/altod-source:http/password'),
    { path: SERVER, action: 'permit' },
  ],
  'no-map': [deny("resource[resource-id='net']")],
  'no-source': [deny("data-source[source-id='core']")],
  'no-pid': [deny("resource/alto-networkmap-params/altod-algorithm:static/pid[name='closed']")],
  nobody: [{ path: '/', action: 'deny' }],
};

const names = Object.keys(RULES);
const rulesOf = name => RULES[name].map((rule, at) => ({ name: `rule-${at}`, ...rule }));
const USERS = {
  'altod-system:system': { user: [...names, 'reader'].map(name => ({ name, 'hashed-password': `$0$${PASSWORD}` })) },
  'ietf-netconf-acm:nacm': {
    groups: { group: names.map(name => ({ name, 'user-name': [name] })) },
    'rule-list': names.map(name => ({ name, group: [name], rule: rulesOf(name) })),
  },
};

export function startNetwork(scope) {
  return startDaemon(scope, { server: NETWORK, files: FILES, top: USERS, args: ['--workers', '1'] });
}
