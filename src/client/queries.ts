// Asks a server for the PID of an address or the cost between two ends, using the resource that transfers the least
// data.
import { FAMILIES, formatAddressEntity, parsePrefix, type Prefix } from '../model/address.js';
import { buildPrefixIndex, lookUp } from '../model/prefix-index.js';
import { PrefixList } from '../model/prefix-list.js';
import { InputError, quote } from '../support/errors.js';
import type { Json, JsonObject } from '../support/json.js';
import { spellingHint } from '../support/spelling.js';
import { entryNamed, type CostType, type Directory, type DirectoryEntry } from './directory.js';
import type { HttpAccess } from './http.js';
import { fetchDocument, objectAt, stringAt, stringsAt, valueAt } from './requests.js';

const ofKind = ({ entries }: Directory, kind: string) =>
  entries.filter(({ mediaType }) => mediaType === `application/alto-${kind}+json`);
const isAddress = (prefix: Prefix | string): prefix is Prefix =>
  typeof prefix !== 'string' && prefix.length === 32 * prefix.words.length;

export interface AltoServer {
  directory: Directory;
  access: HttpAccess;
}

/** Returns the id of the wanted full network map, or of the default one if none is named. */
export function networkMapId({ directory }: AltoServer, wanted: string | undefined): string {
  const maps = ofKind(directory, 'networkmap').filter(({ accepts }) => !accepts);
  const id = wanted ?? directory.defaultMap ?? maps[0]?.id;
  if (id === undefined)
    throw new InputError('the server offers no network map; a server may hide what the client has no right to read');
  if (!maps.includes(entryNamed(directory, id))) throw new InputError(`${quote(id)} is not a full network map`);
  return id;
}

/** Returns the PID of each address. For a prefix, it is the PID of the longest prefix that covers it. */
export async function pidsOf(
  { directory, access }: AltoServer,
  mapId: string,
  subjects: Prefix[],
): Promise<(string | undefined)[]> {
  const property = `${mapId}.pid`;
  const service = ofKind(directory, 'endpointprop').find(entry =>
    stringsAt(entry.capabilities, 'prop-types').includes(property),
  );
  if (!service || !subjects.every(isAddress)) {
    return matchLocally(objectAt(await fetchDocument(entryNamed(directory, mapId), access), 'network-map'), subjects);
  }
  const endpoints = subjects.map(formatAddressEntity);
  const answer = await fetchDocument(service, access, { properties: [property], endpoints });
  return endpoints.map(endpoint => stringAt(answer, 'endpoint-properties', endpoint, property));
}

function matchLocally(map: JsonObject, subjects: Prefix[]): (string | undefined)[] {
  const names = Object.keys(map);
  const list = new PrefixList();
  const owners: number[] = [];
  for (const [owner, name] of names.entries()) {
    for (const prefix of FAMILIES.flatMap(family => stringsAt(map[name], family)).map(parsePrefix)) {
      if (prefix) owners[list.push(prefix)] = owner;
    }
  }
  const index = buildPrefixIndex(list, { valueOf: position => owners[position], choose: earlier => earlier });
  return subjects.map(subject => names[lookUp(index, subject)]);
}

export interface CostQuery {
  /** The source and the destination: each an address, a prefix or the name of a PID. */
  ends: readonly (Prefix | string)[];
  map?: string;
  /** The name of a cost type, or a cost metric. */
  costType?: string;
}

export interface Cost {
  type: CostType;
  resource: string;
  /** The endpoints or PIDs that were sent in the request. */
  src: string;
  dst: string;
  cost: Json | undefined;
}

/**
 * Returns one cost for each cost type. It prefers an endpoint cost service, then a filtered cost map, then a full one.
 */
export async function costsBetween(server: AltoServer, query: CostQuery): Promise<Cost[]> {
  const costs: Cost[] = [];
  let pids: string[] | undefined;
  for (const [type, entry] of chooseResources(server, query)) {
    const byEndpoint = entry.mediaType.includes('endpointcost');
    const [src, dst] = byEndpoint
      ? (query.ends as Prefix[]).map(formatAddressEntity)
      : (pids ??= await endPids(server, query));
    const input: JsonObject = {
      'cost-type': { 'cost-mode': type.mode, 'cost-metric': type.metric },
      [byEndpoint ? 'endpoints' : 'pids']: { srcs: [src], dsts: [dst] },
    };
    const answer = await fetchDocument(entry, server.access, entry.accepts ? input : undefined);
    costs.push({
      type,
      resource: entry.id,
      src,
      dst,
      cost: valueAt(answer, byEndpoint ? 'endpoint-cost-map' : 'cost-map', src, dst),
    });
  }
  return costs;
}

function chooseResources(server: AltoServer, { ends, map, costType }: CostQuery): [CostType, DirectoryEntry][] {
  const maps = ofKind(server.directory, 'costmap');
  const mapId = maps.length > 0 || map !== undefined ? mapIdForCosts(server, maps, map) : '';
  const onMap = maps.filter(({ uses }) => uses.length === 0 || uses.includes(mapId));
  // An endpoint cost service does not name its network map, so it is not used if a particular map is wanted.
  const services = ends.every(isAddress) && map === undefined ? ofKind(server.directory, 'endpointcost') : [];
  const candidates = [
    ...services,
    ...onMap.filter(entry => entry.accepts),
    ...onMap.filter(entry => !entry.accepts),
  ].flatMap(entry => entry.costTypes.map((type): [CostType, DirectoryEntry] => [type, entry]));
  const distinct = candidates.filter(
    ([type], at) => candidates.findIndex(([other]) => other.name === type.name) === at,
  );
  const chosen = distinct.filter(
    ([{ name, metric }]) => costType === undefined || costType === name || costType === metric,
  );
  if (chosen.length > 0) return chosen;
  if (distinct.length === 0) throw new InputError(whyNoCosts(server, mapId));
  throw new InputError(
    `there is no cost type ${quote(costType)} among ${distinct.map(([{ name }]) => quote(name)).join(', ')}`,
  );
}

/** A client may be allowed a cost map without its network map. It can still ask for the costs between named PIDs. */
function mapIdForCosts(server: AltoServer, costMaps: DirectoryEntry[], wanted: string | undefined): string {
  const used = costMaps.flatMap(({ uses }) => uses.slice(0, 1));
  if (wanted !== undefined) return used.includes(wanted) ? wanted : networkMapId(server, wanted);
  return ofKind(server.directory, 'networkmap').length === 0 && used.length > 0
    ? used[0]
    : networkMapId(server, wanted);
}

function whyNoCosts({ directory }: AltoServer, mapId: string): string {
  if (ofKind(directory, 'costmap').length > 0)
    return `the server offers no cost map on the network map ${quote(mapId)}; name another with --map`;
  if (ofKind(directory, 'endpointcost').length > 0)
    return 'the server offers only endpoint costs, which take two addresses, and no PID, prefix or --map';
  return 'the server offers no costs';
}

/**
 * Says which of the PIDs is not in the network map of a cost map. A server leaves out an unknown PID just as it leaves out a
 * pair without a cost (RFC 7285 §11.3.2.6), so only the network map can tell them apart.
 */
export async function describeUnknownPid(
  { directory, access }: AltoServer,
  costMap: string,
  pids: string[],
): Promise<string | undefined> {
  const [mapId] = entryNamed(directory, costMap).uses;
  const maps = ofKind(directory, 'networkmap');
  const filtered = maps.find(({ accepts, uses }) => accepts && uses.includes(mapId));
  const full = maps.find(({ id }) => id === mapId);
  const namesIn = async (entry: DirectoryEntry, input?: Json) =>
    Object.keys(objectAt(await fetchDocument(entry, access, input), 'network-map'));
  // A full map may have a million prefixes, so it is fetched only if the filtered one does not settle the question.
  let known = filtered && (await namesIn(filtered, { pids: [...new Set(pids)] }));
  const firstUnknown = () => pids.find(pid => !known?.includes(pid));
  if (full && firstUnknown() !== undefined) known = await namesIn(full);
  const unknown = firstUnknown();
  if (!known || unknown === undefined) return undefined;
  return `the network map ${quote(mapId)} has no PID ${quote(unknown)}${spellingHint(unknown, known)}`;
}

async function endPids(server: AltoServer, { ends, map }: CostQuery): Promise<string[]> {
  const prefixes = ends.filter(end => typeof end !== 'string');
  const found = prefixes.length > 0 ? await pidsOf(server, networkMapId(server, map), prefixes) : [];
  return ends.map(end => {
    const pid = typeof end === 'string' ? end : found[prefixes.indexOf(end)];
    if (pid === undefined) throw new InputError(`${formatAddressEntity(end as Prefix)} is in no PID`);
    return pid;
  });
}
