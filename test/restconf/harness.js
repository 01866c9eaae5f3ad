// The RESTCONF application on loopback, over a real management layer, and a client for it.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createRestconfApp } from '../../dist/restconf/app.js';
import { managementFactory, passwordOf } from '../management/harness.js';
import { testScope } from '../support/cleanup.js';
import { basicLogin, request } from '../support/http.js';

export { passwordOf, rule, rulesFor, types, users } from '../management/harness.js';

export const DATA = '/restconf/data';
export const SERVER = `${DATA}/ietf-alto:alto/alto-server`;
export const SYSTEM = `${DATA}/altod-system:system`;
export const NACM = `${DATA}/ietf-netconf-acm:nacm`;
export const JSON_TYPE = 'application/yang-data+json';
export const XML_TYPE = 'application/yang-data+xml';
export const AS_XML = { accept: XML_TYPE, 'content-type': XML_TYPE };
export const ALTO_NS = 'urn:ietf:params:xml:ns:yang:ietf-alto';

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

/**
 * Call inside "describe". Returns a function that starts an application for one test. That function takes the options
 * of managementFactory, and "pages" and "behindTlsProxy" for createRestconfApp.
 */
export function restconfApps() {
  const startManagement = managementFactory();
  const scope = testScope();
  return async ({ pages, behindTlsProxy = false, ...options } = {}) => {
    const { management, datastore, log, logged } = await startManagement(options);
    const app = createRestconfApp({ management, log, pages, behindTlsProxy });
    const server = createServer();
    app.attach(server);
    scope.defer(() => {
      app.close();
      server.close().closeAllConnections();
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const url = `http://127.0.0.1:${server.address().port}`;
    return { url, management, datastore, logged, admin: new Client(url, 'admin'), as: user => new Client(url, user) };
  };
}
