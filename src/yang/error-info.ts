// Encodes the error-info of an error (RFC 6241 Appendix A, RFC 7950 §15) for any management protocol.
import type { JsonObject } from '../support/json.js';
import { escapeXml } from '../support/xml.js';
import type { ErrorInfo } from './error.js';
import type { Schema } from './schema.js';
import { encodeInstanceIdentifier } from './xml-encode.js';

const NETCONF = { module: 'ietf-netconf', namespace: 'urn:ietf:params:xml:ns:netconf:base:1.0' };
const YANG = { module: 'yang', namespace: 'urn:ietf:params:xml:ns:yang:1' };

/** Where each element is defined, in the order in which they are written. */
const ELEMENTS: Record<keyof ErrorInfo, typeof NETCONF> = {
  'bad-attribute': NETCONF,
  'bad-element': NETCONF,
  'bad-namespace': NETCONF,
  'session-id': NETCONF,
  'missing-choice': YANG,
  'non-unique': YANG,
};
const NAMES = Object.keys(ELEMENTS) as (keyof ErrorInfo)[];

export function errorInfoToJson(info: ErrorInfo): JsonObject {
  const given = NAMES.filter(name => info[name] !== undefined);
  return Object.fromEntries(given.map(name => [`${ELEMENTS[name].module}:${name}`, info[name]!]));
}

/** Returns the children of the element error-info. `json` is a result of errorInfoToJson. */
export function errorInfoToXml(schema: Schema, json: JsonObject): string {
  const elements = NAMES.flatMap(name => {
    const { module, namespace } = ELEMENTS[name];
    const values = [json[`${module}:${name}`] ?? []].flat().map(String);
    return values.map(value => {
      const { text, xmlns } =
        name === 'non-unique' ? encodeInstanceIdentifier(schema, value) : { text: value, xmlns: '' };
      return `<${name} xmlns="${namespace}"${xmlns}>${escapeXml(text)}</${name}>`;
    });
  });
  return elements.join('');
}
