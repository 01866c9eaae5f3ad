// Turns the configuration of ietf-alto into the part that is really in use, as the operational datastore shows it
// (RFC 8342 §5.3).
import { SERVER_PATH } from '../plan/paths.js';
import { unmapIpv4, type HostPort } from '../support/host-port.js';
import { replaceAt } from '../yang/edit.js';
import { parsePath } from '../yang/path.js';
import type { Schema, SchemaNode } from '../yang/schema.js';
import { getAt } from '../yang/steps.js';
import type { Tree, Value } from '../yang/tree.js';
import { mapChildren, subtreeTest, type Instance } from '../yang/walk.js';

const OWN_MODULE = /^(ietf-alto$|altod-)/;

/** A case that an operator's module adds to one of altod's choices names a mechanism that altod does not have. */
function isForeignCase({ module, cases }: SchemaNode): boolean {
  return !OWN_MODULE.test(module) && cases.some(choice => OWN_MODULE.test(choice.module));
}

const holdsForeignCase = subtreeTest(isForeignCase);

/** `bound` are the addresses on which the ALTO listener has its sockets. */
export function configInUse(schema: Schema, config: Tree, bound: HostPort[]): Tree {
  const supported = withoutForeignCases({ node: schema.root, path: [], value: config }) as Tree;
  for (const stack of ['http', 'https']) {
    const path = parsePath(schema, `${SERVER_PATH}/listen/${stack}/tcp-server-parameters/local-bind`);
    const configured = getAt(supported, path) as Tree[] | undefined;
    if (!configured) continue;
    const entries = bound.map(socket => bindEntry(socket, configured));
    return replaceAt(supported, path, entries);
  }
  return supported;
}

/** A socket keeps the entry that configured it, with its spelling of the address, but has the port that it really got. */
function bindEntry({ host, port }: HostPort, configured: Tree[]): Tree {
  const onHost = configured.filter(entry => unmapIpv4(entry['local-address'] as string) === host);
  const own = onHost.find(entry => entry['local-port'] === port) ?? onHost.find(entry => entry['local-port'] === 0);
  return { ...(own ?? onHost[0] ?? { 'local-address': host }), 'local-port': port };
}

function withoutForeignCases(instance: Instance): Value | undefined {
  if (isForeignCase(instance.node)) return undefined;
  return holdsForeignCase(instance.node) ? mapChildren(instance, withoutForeignCases) : instance.value;
}
