// Writes the PIDs and prefixes of a network map as JSON text (RFC 7285 §11.2.1.6), for full and filtered maps alike.
import { FAMILIES, formatPrefix, type Family } from '../model/address.js';
import { defaultRoute, readWordsInto } from '../model/prefix-list.js';
import type { NetworkMapData } from '../model/resource-data.js';
import { commaSeparated, keyOf } from './pieces.js';

/** Writes the members of "network-map" for the PIDs with these numbers. */
export function networkMapContent(map: NetworkMapData, pids: Iterable<number>, families = FAMILIES): Iterable<string> {
  return commaSeparated(prefixItems(map, pids, families));
}

export function prefixCount({ members }: NetworkMapData, family: Family, pid: number): number {
  return members[family].starts[pid + 1] - members[family].starts[pid];
}

/**
 * Yields one item for each prefix rather than for each PID, because a single PID may be huge. An item includes the keys
 * and brackets that open before its prefix or close after it.
 */
function* prefixItems(map: NetworkMapData, pids: Iterable<number>, families: readonly Family[]): Generator<string> {
  const prefixes = { ipv4: defaultRoute('ipv4'), ipv6: defaultRoute('ipv6') };
  for (const pid of pids) {
    const present = families.filter(family => prefixCount(map, family, pid) > 0);
    let opening = `${keyOf(map.pids[pid])}{`;
    if (present.length === 0) yield `${opening}}`;
    for (const family of present) {
      const { starts, entries } = map.members[family];
      const { words, lengths } = map.prefixes[family];
      const prefix = prefixes[family];
      const closing = family === present.at(-1) ? ']}' : ']';
      opening += `"${family}":[`;
      for (let at = starts[pid], last = starts[pid + 1] - 1; at <= last; at++) {
        readWordsInto(prefix.words, words, prefix.words.length * entries[at]);
        prefix.length = lengths[entries[at]];
        yield `${opening}"${formatPrefix(prefix)}"${at === last ? closing : ''}`;
        opening = '';
      }
    }
  }
}
