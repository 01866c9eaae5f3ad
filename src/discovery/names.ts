// The names in the reverse tree at which RFC 8686 looks for an ALTO server.
import { truncate, type Family, type Prefix } from '../model/address.js';

/** The prefix lengths that a client looks up (RFC 8686 §3.3). A record at any other length is never found. */
const LOOKUP_LENGTHS: Record<Family, number[]> = { ipv4: [8, 16, 24, 32], ipv6: [32, 40, 48, 56, 64, 128] };

const TREES = { ipv4: { bits: 8, radix: 10, root: 'in-addr.arpa.' }, ipv6: { bits: 4, radix: 16, root: 'ip6.arpa.' } };

/** The prefix must end at a label boundary. For example, 198.51.100.0/24 gives "100.51.198.in-addr.arpa." */
function reverseName({ family, words, length }: Prefix): string {
  const { bits, radix, root } = TREES[family];
  const labels = [root];
  for (let at = 0; at < length; at += bits)
    labels.push(((words[at >> 5] << (at & 31)) >>> (32 - bits)).toString(radix));
  return labels.reverse().join('.');
}

/** Returns the names that a client looks up, in order (RFC 8686 §3.4). A prefix that is too short has none. */
export function lookupNames(prefix: Prefix): string[] {
  const lengths = LOOKUP_LENGTHS[prefix.family].filter(length => length <= prefix.length);
  return lengths.reverse().map(length => reverseName(truncate(prefix, length)));
}

/** A prefix is split into at most 256 names. That covers all but IPv6 prefixes shorter than /24 or from /65 to /119. */
const MAX_SPLIT_BITS = 8;

const nextLength = ({ family, length }: Prefix) => LOOKUP_LENGTHS[family].find(other => other >= length)!;

export function isPublishable(prefix: Prefix): boolean {
  return nextLength(prefix) - prefix.length <= MAX_SPLIT_BITS;
}

/** Returns the names whose records cover exactly the addresses of a publishable prefix. For example, a /22 has four. */
export function ownerNames(prefix: Prefix): string[] {
  const length = nextLength(prefix);
  const word = (length - 1) >> 5;
  return Array.from({ length: 2 ** (length - prefix.length) }, (_, part) => {
    const words = prefix.words.with(word, (prefix.words[word] | (part << (-length & 31))) >>> 0);
    return reverseName({ family: prefix.family, words, length });
  });
}

export function absoluteName(name: string): string {
  return name.toLowerCase().replace(/\.?$/, '.');
}
