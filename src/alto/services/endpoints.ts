import { formatAddress, parseEndpoint, type Prefix } from '../../model/address.js';
import { invalidValue } from '../errors.js';

export interface Endpoint {
  /** As the client spelt it, so that it finds it in the answer. It needs no escape in JSON. */
  text: string;
  address: Prefix;
}

/** Typed endpoint addresses (RFC 7285 §10.4.1), each address once however it is spelt. */
export function readEndpoints(texts: string[], field: string): Endpoint[] {
  const endpoints: Endpoint[] = [];
  const seen = new Set<number | string>();
  for (const text of texts) {
    const address = parseEndpoint(text);
    if (!address) throw invalidValue(field, text, 'an endpoint is written as ipv4:192.0.2.1 or ipv6:2001:db8::1');
    seen.add(address.family === 'ipv4' ? address.words[0] | 0 : formatAddress(address));
    if (seen.size > endpoints.length) endpoints.push({ text, address });
  }
  return endpoints;
}
