// Turns a network map and the costs from the sites into the table that every export format writes.
import { objectAt, valueAt } from '../../client/requests.js';
import { FAMILIES, formatPrefix, parsePrefix, type Family, type Prefix } from '../../model/address.js';
import { isMoreBetter } from '../../model/metrics.js';
import { buildPrefixIndex, prefixAt, type PrefixIndex } from '../../model/prefix-index.js';
import { PrefixList, covers, defaultRoute } from '../../model/prefix-list.js';
import { InputError, quote } from '../../support/errors.js';
import { isJsonObject, type Json } from '../../support/json.js';
import { printable } from '../../support/printable.js';
import type { Maps, Selection } from './maps.js';

/** The value of an address for which ALTO has no answer. */
export const NONE = 'none';

/** RFC 7285 §10.1 allows 64 characters. Longer names pass, as far as every reader takes them. */
const MAX_NAME_LENGTH = 255;

/** What the file says about the addresses of one PID. */
export interface Answer {
  /** Undefined for the addresses that are in no PID. */
  pid: string | undefined;
  /** The sites that reach the PID, the best first. Undefined in an export without sites. */
  sites: { name: string; cost: number }[] | undefined;
}

/** The values of the index are positions in `answers`. Both families have a default route. */
export interface Table {
  index: PrefixIndex;
  answers: Answer[];
  /** A format adds to these what it had to leave out. */
  warnings: string[];
}

/** The names that an answer steers to, the best first: its sites, or its PID in an export without sites. */
export function targetsOf({ pid, sites }: Answer): string[] {
  if (sites) return sites.map(({ name }) => name);
  return pid === undefined ? [] : [pid];
}

/** Throws if the maps are malformed or empty, so that such maps never replace a good file. */
export function buildTable({ network, costs }: Maps, selection: Selection): Table {
  const groups = objectAt(network, 'network-map');
  const pids = Object.keys(groups);
  for (const pid of pids) checkName(pid);
  const index = indexPrefixes(pids, groups, `the network map ${quote(selection.networkMap)}`);
  const rank = siteRanking(costs, selection, pids);
  const answers: Answer[] = pids.map(pid => ({ pid, sites: rank?.(pid) }));
  answers.push({ pid: undefined, sites: rank && [] });
  const isReached = (value: number) => targetsOf(answers[value]).length > 0;
  if (!FAMILIES.some(family => index[family].values.some(isReached)))
    throw new InputError(`the cost map ${quote(selection.costMap?.id)} has no cost from any of the sites to a prefix`);
  const warnings = pids.includes(NONE) ? [`the PID "${NONE}" cannot be told from the value for no answer`] : [];
  const ranked = new Set(answers.flatMap(targetsOf));
  for (const site of selection.sites) {
    if (pids.includes(site) && !ranked.has(site)) warnings.push(`the site ${quote(site)} has no cost to any PID`);
  }
  return { index, answers, warnings };
}

/** Each format quotes what it must. These names cannot be written at all, since HAProxy's maps have no quoting. */
function checkName(name: string): void {
  if (name !== '' && name.length <= MAX_NAME_LENGTH && name === name.trim() && name === printable(name)) return;
  throw new InputError(
    `the PID ${quote(name)} cannot be exported: a name needs 1 to ${MAX_NAME_LENGTH} characters, ` +
      'without control characters or spaces at its ends',
  );
}

/** Maps each prefix to the position of its PID, and a missing default route to the position after the last PID. */
function indexPrefixes(pids: string[], groups: Json, place: string): PrefixIndex {
  const list = new PrefixList();
  const owners: number[] = [];
  for (const [owner, pid] of pids.entries()) {
    for (const prefix of prefixesOf(valueAt(groups, pid), `${place}, PID ${quote(pid)}`))
      owners[list.push(prefix)] = owner;
  }
  // A server that has lost its data may still serve a PID for all other addresses (RFC 7285 §11.2.2).
  if (!list.lengths.some(length => length > 0))
    throw new InputError(`${place} is empty: it has no prefix but default routes`);
  for (const family of FAMILIES) owners[list.push(defaultRoute(family))] = pids.length;
  return buildPrefixIndex(list, {
    valueOf: position => owners[position],
    choose(earlier, later) {
      const [first, second] = [earlier, later].sort((one, other) => one - other);
      if (owners[first] === owners[second] || owners[second] === pids.length) return first;
      const both = `${quote(pids[owners[first]])} and ${quote(pids[owners[second]])}`;
      throw new InputError(`${place} has ${formatPrefix(list.at(first))} in both ${both}`);
    },
  });
}

function* prefixesOf(group: Json | undefined, place: string): Generator<Prefix> {
  if (!isJsonObject(group)) throw new InputError(`${place}: its addresses are not a JSON object`);
  for (const family of FAMILIES) {
    const texts = group[family] ?? [];
    if (!Array.isArray(texts)) throw new InputError(`${place}: ${family} is not a list`);
    for (const text of texts) {
      const prefix = typeof text === 'string' ? parsePrefix(text) : undefined;
      if (prefix?.family !== family) throw new InputError(`${place}: ${quote(text)} is not an ${family} prefix`);
      yield prefix;
    }
  }
}

/** Returns the function that puts the sites in order for a PID, or undefined in an export without sites. */
function siteRanking(
  costs: Json | undefined,
  { sites, costMap }: Selection,
  pids: string[],
): ((pid: string) => Answer['sites']) | undefined {
  if (!costMap) return undefined;
  const { mode, metric } = costMap.type;
  // Rank 1 is the best for every metric (RFC 7285 §6.1.2.2).
  const direction = mode === 'numerical' && isMoreBetter(metric) ? -1 : 1;
  const rows = sites.filter(name => pids.includes(name)).map(name => ({ name, row: valueAt(costs, 'cost-map', name) }));
  return pid =>
    rows
      .flatMap(({ name, row }) => {
        const cost = valueAt(row, pid) ?? null;
        if (cost === null) return [];
        if (typeof cost === 'number') return [{ name, cost }];
        const pair = `from ${quote(name)} to ${quote(pid)}`;
        throw new InputError(`the cost map ${quote(costMap.id)}: the cost ${pair} is not a number`);
      })
      // The sort is stable and the sites are in order of their names, which settles ties.
      .sort((one, other) => direction * (one.cost - other.cost));
}

/** Calls `visit` for one family's prefixes. A prefix comes before those that it covers. */
export function forEachPrefix({ index }: Table, family: Family, visit: (prefix: Prefix, answer: number) => void): void {
  index[family].values.forEach((answer, entry) => visit(prefixAt(index[family], entry), answer));
}

/** As forEachPrefix for IPv6, but leaves out with a warning the prefixes in blocks that a reader keeps for IPv4. */
export function forEachIpv6PrefixOutside(
  table: Table,
  reserved: Prefix[],
  visit: (prefix: Prefix, answer: number) => void,
): void {
  const omitted: Prefix[] = [];
  forEachPrefix(table, 'ipv6', (prefix, answer) => {
    if (reserved.some(block => covers(block, prefix))) omitted.push(prefix);
    else visit(prefix, answer);
  });
  if (omitted.length === 0) return;
  const more = omitted.length > 1 ? ` and ${omitted.length - 1} more` : '';
  table.warnings.push(`left out ${formatPrefix(omitted[0])}${more}: this format looks such addresses up as IPv4`);
}
