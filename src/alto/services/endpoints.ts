import { parseEndpoint, type Prefix } from '../../model/address.js';
import { invalidValue } from '../errors.js';

/**
 * Visits typed endpoint addresses (RFC 7285 §10.4.1), each address once however it is spelt. Its text is as the client
 * wrote it, so that the client finds it in the answer, and needs no escape in JSON.
 */
export function readEndpoints(texts: string[], field: string, visit: (text: string, address: Prefix) => void): void {
  const seen = new Set<number | string>();
  for (const text of texts) {
    const address = parseEndpoint(text);
    if (!address) throw invalidValue(field, text, 'an endpoint is written as ipv4:192.0.2.1 or ipv6:2001:db8::1');
    const known = seen.size;
    if (seen.add(identityOf(address)).size > known) visit(text, address);
  }
}

/** A character keeps the low 16 bits of its number. */
function identityOf({ family, words }: Prefix): number | string {
  if (family === 'ipv4') return words[0] | 0;
  const [a, b, c, d] = words;
  return String.fromCharCode(a >>> 16, a, b >>> 16, b, c >>> 16, c, d >>> 16, d);
}
