// The management application on loopback, over libyang and a real datastore, with no ALTO service behind it.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { openDatastore } from '../../dist/datastore/open.js';
import { hashPasswords } from '../../dist/management/passwords.js';
import { createManagementApp } from '../../dist/restconf/app.js';
import { logTo, silentLog } from '../../dist/support/log.js';
import { startYang } from '../../dist/yang/engine.js';
import { normalize } from '../../dist/yang/normalize.js';
import { scratchDir, suiteScope, testScope } from '../support/cleanup.js';
import { costType, listenHttp } from '../support/config.js';
import { basicLogin, request } from '../support/http.js';

export const DATA = '/restconf/data';
export const SERVER = `${DATA}/ietf-alto:alto/alto-server`;
export const SYSTEM = `${DATA}/altod-system:system`;
export const NACM = `${DATA}/ietf-netconf-acm:nacm`;
export const JSON_TYPE = 'application/yang-data+json';
export const XML_TYPE = 'application/yang-data+xml';
export const AS_XML = { accept: XML_TYPE, 'content-type': XML_TYPE };
export const ALTO_NS = 'urn:ietf:params:xml:ns:yang:ietf-alto';

export const passwordOf = user => `password-of-${user}`;
export const types = (...names) => ({ 'ietf-alto:cost-type': names.map(name => costType(name)) });
export const users = (...names) => ({
  'altod-system:system': { user: names.map(name => ({ name, 'hashed-password': `$0$${passwordOf(name)}` })) },
});
/** The path is relative to alto-server. */
export const rule = (path, operations, action) => ({
  path: `/ietf-alto:alto/alto-server/${path}`,
  'access-operations': operations,
  action,
});
/** The top-level members for one user with these access rules. */
export const rulesFor = (user, rules, more) => ({
  ...users(user),
  'ietf-netconf-acm:nacm': {
    groups: { group: [{ name: 'staff', 'user-name': [user] }] },
    'rule-list': [{ name: 'staff', group: ['staff'], rule: rules.map((each, at) => ({ name: `r${at}`, ...each })) }],
    ...more,
  },
});
export const errorOf = response => response.json['ietf-restconf:errors'].error[0];

class Client {
  constructor(url, user) {
    Object.assign(this, { url, authorization: basicLogin(user, passwordOf(user)) });
  }

  send(method, path, body, headers) {
    const usual = { authorization: this.authorization, accept: JSON_TYPE, 'content-type': body && JSON_TYPE };
    return request(this.url + path, { method, body, headers: { ...usual, ...headers } });
  }

  async expect(status, ...sent) {
    const response = await this.send(...sent);
    assert.equal(response.status, status, `${sent[0]} ${sent[1]} gave ${response.status} ${response.text}`);
    return response;
  }

  /** The value of the answer's one member. */
  async get(path) {
    return Object.values((await this.expect(200, 'GET', path)).json)[0];
  }

  rpc(status, name, input) {
    const body = input && { 'altod-system:input': input };
    return this.expect(status, 'POST', `/restconf/operations/altod-system:${name}`, body);
  }

  /** Each edit is [operation, target, value, more]. */
  yangPatch(status, path, ...edits) {
    const edit = edits.map(([operation, target, value, more], at) => ({
      'edit-id': `e${at + 1}`,
      operation,
      target,
      value,
      ...more,
    }));
    const body = { 'ietf-yang-patch:yang-patch': { 'patch-id': 'p', edit } };
    return this.expect(status, 'PATCH', path, body, { 'content-type': 'application/yang-patch+json' });
  }
}

async function startApp(scope, yang, { server: content, top, prepare = () => {}, ...options }) {
  const logged = [];
  const log = logTo(([level, fields, message]) => logged.push({ level, message, ...fields }));
  const pipeline = {
    validate: async (tree, previous) => yang.validate(await hashPasswords(yang.schema, tree, previous), previous),
    async prepare(config) {
      await prepare(config);
      return { apply: async () => {}, abort: async () => {} };
    },
  };
  const datastore = await openDatastore({ stateDir: scratchDir(scope), schema: yang.schema, pipeline, log });
  const usual = { adminPassword: passwordOf('admin'), state: [], operations: new Map(), behindTlsProxy: false };
  const app = createManagementApp({ yang, datastore, log, ...usual, ...options });
  const server = createServer();
  app.attach(server);
  scope.defer(async () => {
    app.close();
    server.close().closeAllConnections();
    await datastore.close();
  });
  const alto = { 'alto-server': { listen: listenHttp(8000), 'cost-type': [costType('rc')], ...content } };
  const config = normalize(yang.schema, [], { 'ietf-alto:alto': alto, ...top });
  await datastore.start({ digest: 'test', read: () => config });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  return { url, app, datastore, logged, admin: new Client(url, 'admin'), as: user => new Client(url, user) };
}

/**
 * Call inside "describe". Gives a function that starts an application for one test, and takes:
 *   server   more content of alto-server, which has the cost type "rc"
 *   top      other top-level members
 *   prepare  sees each configuration that is about to be served, and may refuse it
 *   and any option of createManagementApp.
 */
export function managementApps() {
  const [suite, scope] = [suiteScope(), testScope()];
  const start = (options = {}) => startApp(scope, start.yang, options);
  before(async () => {
    start.yang = await startYang({ yangDirs: [], log: silentLog, mayDownload: true });
    suite.defer(() => start.yang.close());
  });
  return start;
}
