// Tells passwords and keys from other data, and keeps them out of listings and of the log.
import { MASK, SecretMask } from '../support/secret-mask.js';
import type { Schema, SchemaNode } from './schema.js';
import type { Tree, Value } from './tree.js';
import { mapChildren, subtreeOf, subtreeTest, type Instance } from './walk.js';

/**
 * Whether the node is a secret leaf, such as a password. Leaves under a top-level node that is secret as a whole do
 * not count: those are the access rules, and a diff of them is useful to anyone who may read them.
 */
function isCredential(node: SchemaNode): boolean {
  let top = node;
  while (top.parent?.parent) top = top.parent;
  return node.type !== undefined && node.secret && !top.secret;
}

const holdsCredential = subtreeTest(isCredential);

export function maskCredentials(instance: Instance): Value {
  return isCredential(instance.node) ? MASK : mapChildren(instance, maskCredentials);
}

const QUOTED = String.raw`"(?:[^"\\]|\\.)*"`;
const REFUSED_VALUE = new RegExp(`^${QUOTED}(?= is not valid)|(?<=not the string )${QUOTED}`, 'g');

/**
 * Rewrites the message of a refusal for the log. The credentials of the given configurations are masked. So are the
 * login and the query of a URL, and a value that does not fit its leaf, which may be a secret in the wrong place.
 */
export function causeForLog(message: string, schema: Schema, configs: Tree[] = []): string {
  let cause = message
    .replace(REFUSED_VALUE, '(the value)')
    .replace(/(?<=:\/\/)[^\s"]*@/g, `${MASK}@`)
    .replace(/(:\/\/[^\s"?]*\?)[^\s"]+/g, `$1${MASK}`);
  for (const secret of new Set(configs.flatMap(config => credentialsIn(schema, config)))) {
    // One mask remembers only so many secrets.
    const mask = new SecretMask();
    mask.add(secret.replace(/^\$0\$/, ''));
    cause = mask.apply(cause);
  }
  return cause;
}

function credentialsIn(schema: Schema, config: Tree): string[] {
  const instances = [...subtreeOf({ node: schema.root, path: [], value: config }, holdsCredential)];
  return instances.flatMap(({ value }) => (typeof value === 'string' ? [value] : []));
}
