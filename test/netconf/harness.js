// A NETCONF server on loopback over the real management layer, and a plain client for it.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import ssh2 from 'ssh2';
import { createNetconfServer } from '../../dist/netconf/server.js';
import { MessageReader, frame } from '../../dist/support/netconf-framing.js';
import { parseXml } from '../../dist/support/xml.js';
import { managementFactory, passwordOf } from '../management/harness.js';
import { scratchDir, testScope } from '../support/cleanup.js';

export const BASE = 'urn:ietf:params:xml:ns:netconf:base:1.0';
export const IETF = 'urn:ietf:params:xml:ns:yang:';

export const hello = version =>
  `<hello xmlns="${BASE}"><capabilities><capability>urn:ietf:params:netconf:base:${version}</capability></capabilities></hello>`;
export const inServer = inner => `<alto xmlns="${IETF}ietf-alto"><alto-server>${inner}</alto-server></alto>`;
export const costType = (name, attributes = '', metric = 'routingcost') =>
  `<cost-type${attributes}><cost-type-name>${name}</cost-type-name><cost-mode>numerical</cost-mode>` +
  `<cost-metric>${metric}</cost-metric></cost-type>`;

/** The texts of the elements of this name, in document order. */
export function texts(element, name) {
  return element.children.flatMap(child => (child.name === name ? [child.text] : texts(child, name)));
}

/** "ok", or the tag of the error. */
export const outcome = reply => texts(reply, 'error-tag')[0] ?? reply.children[0].name;

export async function logIn(scope, port, { username = 'admin', ...login } = {}) {
  const ssh = new ssh2.Client();
  scope.defer(() => ssh.destroy());
  const password = login.privateKey ? undefined : passwordOf(username);
  await once(ssh.connect({ host: '127.0.0.1', port, username, password, ...login }), 'ready');
  return ssh.setNoDelay(true).on('error', () => {});
}

/** With `version: null`, the test sends its own hello. */
export async function connect(scope, port, { version = '1.1', ...login } = {}) {
  const ssh = await logIn(scope, port, login);
  const channel = await new Promise((resolve, reject) =>
    ssh.subsys('netconf', (error, opened) => (error ? reject(error) : resolve(opened))),
  );
  const reader = new MessageReader(channel, 1 << 26);
  const greeting = parseXml(await reader.next(false), 'hello');
  if (version) channel.write(frame(hello(version), false));
  const client = {
    ssh,
    channel,
    id: texts(greeting, 'session-id')[0],
    bytes: () => reader.next(version === '1.1'),
    next: async () => parseXml(await client.bytes(), 'reply'),
    send(message) {
      channel.write(frame(message, version === '1.1'));
      return client.next();
    },
    rpc: inner => client.send(`<rpc xmlns="${BASE}" xmlns:nc="${BASE}" message-id="1">${inner}</rpc>`),
    async expect(expected, inner) {
      const reply = await client.rpc(inner);
      assert.equal(outcome(reply), expected, texts(reply, 'error-message')[0]);
      return reply;
    },
    edit: (expected, target, config, options = '') =>
      client.expect(
        expected,
        `<edit-config><target><${target}/></target>${options}<config>${config}</config></edit-config>`,
      ),
    lock: (expected, target) => client.expect(expected, `<lock><target><${target}/></target></lock>`),
    read: (source, more = '') => client.expect('data', `<get-config><source><${source}/></source>${more}</get-config>`),
    costTypes: async (source = 'running') => texts(await client.read(source), 'cost-type-name'),
    ended: () => assert.rejects(client.next(), /session ended/),
  };
  return client;
}

/** Call inside "describe". The result takes the options of managementFactory, and starts a server for one test. */
export function netconfFactory() {
  const startManagement = managementFactory();
  const scope = testScope();
  return async options => {
    const parts = await startManagement(options);
    const { listener, close } = await createNetconfServer(parts.management, scratchDir(scope), parts.log);
    await once(listener.listen(0, '127.0.0.1'), 'listening');
    scope.defer(close);
    const { port } = listener.address();
    return { ...parts, logIn: login => logIn(scope, port, login), connect: login => connect(scope, port, login) };
  };
}
