// Answers a request for a filtered network map (RFC 7285 §11.3.1).
import { MEDIA_TYPES } from '../../encoding/media-types.js';
import { versionTagOf } from '../../encoding/meta.js';
import { networkMapContent, prefixCount } from '../../encoding/network-map.js';
import { response } from '../../encoding/pieces.js';
import { FAMILIES } from '../../model/address.js';
import type { NetworkMapData } from '../../model/resource-data.js';
import { memoize } from '../../support/memoize.js';
import { JsonAnswer, refuseIfTooLarge, type Answer, type Query } from '../answer.js';
import type { Fields } from '../fields.js';

const numbersByName = memoize((pids: string[]) => new Map(pids.map((name, pid) => [name, pid])));

/**
 * Returns the numbers of the PIDs that a filter names, each once. An empty filter means all; unknown names are ignored.
 */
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
