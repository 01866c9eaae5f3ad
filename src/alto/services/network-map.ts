// Network maps, full and filtered (RFC 7285 §11.2.1, §11.3.1).
import { commaSeparated, keyOf, response } from '../../encoding/pieces.js';
import { FAMILIES, formatPrefix, type Family } from '../../model/address.js';
import { prefixAt } from '../../model/prefix-index.js';
import type { NetworkMapData } from '../../model/resource-data.js';
import type { Answer, Query } from '../answer.js';
import type { Fields } from '../fields.js';
import { MEDIA_TYPES } from '../media-types.js';
import { JsonAnswer, refuseIfTooLarge } from './json-answer.js';
import { memoize } from './memoize.js';
import { versionTagOf } from './version-tags.js';

const numbersByName = memoize((pids: string[]) => new Map(pids.map((name, pid) => [name, pid])));

/** The numbers of the PIDs that a filter names, each once. An empty filter means all, and an unknown name none. */
export function selectPids({ pids }: NetworkMapData, names: string[]): number[] {
  if (names.length === 0) return [...pids.keys()];
  const numbers = numbersByName(pids);
  return [...new Set(names)].map(name => numbers.get(name)).filter(pid => pid !== undefined);
}

export function answerNetworkMap(query: Query, request: Fields): Answer {
  const map = query.resource.data as NetworkMapData;
  const pids = selectPids(map, request.strings('pids'));
  const types = request.optionalStrings('address-types');
  const families = FAMILIES.filter(family => types.length === 0 || types.includes(family));
  let prefixes = 0;
  for (const family of families) for (const pid of pids) prefixes += prefixCount(map, family, pid);
  refuseIfTooLarge(query, prefixes, 'pids');
  const meta = { vtag: versionTagOf(query.resource) };
  return new JsonAnswer(MEDIA_TYPES.networkMap, pids.length + prefixes, () =>
    response(meta, 'network-map', networkMapContent(map, pids, families)),
  );
}

export function networkMapContent(map: NetworkMapData, pids: Iterable<number>, families = FAMILIES): Iterable<string> {
  return commaSeparated(prefixItems(map, pids, families));
}

function prefixCount({ members }: NetworkMapData, family: Family, pid: number): number {
  return members[family].starts[pid + 1] - members[family].starts[pid];
}

/** One item for each prefix, with whatever opens before it and closes after it: a single PID may be huge. */
function* prefixItems(map: NetworkMapData, pids: Iterable<number>, families: readonly Family[]): Generator<string> {
  for (const pid of pids) {
    const present = families.filter(family => prefixCount(map, family, pid) > 0);
    let opening = `${keyOf(map.pids[pid])}{`;
    if (present.length === 0) yield `${opening}}`;
    for (const family of present) {
      const { starts, entries } = map.members[family];
      const closing = family === present.at(-1) ? ']}' : ']';
      opening += `"${family}":[`;
      for (let at = starts[pid], last = starts[pid + 1] - 1; at <= last; at++) {
        yield `${opening}"${formatPrefix(prefixAt(map.prefixes[family], entries[at]))}"${at === last ? closing : ''}`;
        opening = '';
      }
    }
  }
}
