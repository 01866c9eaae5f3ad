// Chooses the network map and the cost map of an export, and fetches versions of the two that belong together.
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { entryNamed, type CostType, type DirectoryEntry } from '../../client/directory.js';
import { networkMapId, type AltoServer } from '../../client/queries.js';
import { fetchDocument, stringAt, valueAt } from '../../client/requests.js';
import { InputError, quote } from '../../support/errors.js';
import type { Json, JsonObject } from '../../support/json.js';

const FETCH_ATTEMPTS = 4;
const REFETCH_PAUSE_MS = 250;
/** The cost modes that can put sites in order, the preferred one first. */
const MODES = ['numerical', 'ordinal'];

/** The resources that an export reads. */
export interface Selection {
  networkMap: string;
  sites: string[];
  /** Present only if there are sites. A filtered cost map has an input. */
  costMap?: { id: string; type: CostType; input?: Json };
}

export interface Maps {
  network: JsonObject;
  costs?: JsonObject;
}

export function selectResources(
  server: AltoServer,
  flags: { site?: string[]; map?: string; costType?: string },
): Selection {
  const networkMap = networkMapId(server, flags.map);
  const sites = [...new Set(flags.site)].sort();
  if (sites.length === 0) return { networkMap, sites };
  const { entries } = server.directory;
  const costMaps = entries.filter(
    ({ mediaType, uses }) => mediaType === 'application/alto-costmap+json' && uses.includes(networkMap),
  );
  const offered = costMaps.flatMap(({ costTypes }) => costTypes).filter(({ mode }) => MODES.includes(mode));
  if (offered.length === 0)
    throw new InputError(`--site needs costs, and the server offers no cost map on ${quote(networkMap)}`);
  const type = chooseCostType(offered, flags.costType);
  // A filtered map sends only the rows of the sites. Among equals, one that an update service covers is better.
  const merit = ({ id, accepts }: DirectoryEntry) =>
    (accepts ? 2 : 0) + (entries.some(({ uses }) => uses.includes(id)) ? 1 : 0);
  const [{ id, accepts }] = costMaps
    .filter(({ costTypes }) => costTypes.some(({ name }) => name === type.name))
    .sort((one, other) => merit(other) - merit(one));
  // An empty list of destinations means all of them (RFC 7285 §11.3.2.3).
  const input = {
    'cost-type': { 'cost-mode': type.mode, 'cost-metric': type.metric },
    pids: { srcs: sites, dsts: [] },
  };
  return { networkMap, sites, costMap: { id, type, input: accepts ? input : undefined } };
}

/** `wanted` is a name or a metric. Without it, the choice is the server's only metric, or else routingcost. */
function chooseCostType(offered: CostType[], wanted: string | undefined): CostType {
  const hasOneMetric = offered.every(({ metric }) => metric === offered[0].metric);
  const wantedMetric = wanted ?? (hasOneMetric ? offered[0].metric : 'routingcost');
  const ofMetric = offered
    .filter(({ metric }) => metric === wantedMetric)
    .sort((one, other) => MODES.indexOf(one.mode) - MODES.indexOf(other.mode));
  const type = offered.find(({ name }) => name === wanted) ?? ofMetric.at(0);
  if (type) return type;
  const names = [...new Set(offered.map(({ name }) => quote(name)))].join(', ');
  if (wanted === undefined) throw new InputError(`choose one of the cost types ${names} with --cost-type`);
  throw new InputError(`there is no cost type ${quote(wanted)} among ${names}`);
}

/**
 * Whether the costs were computed for this version of the network map (RFC 7285 §11.2.3.6). It is undefined if the
 * server leaves out the tags that would tell.
 */
export function tagsAgree({ network, costs }: Maps): boolean | undefined {
  if (!costs) return true;
  const tag = stringAt(network, 'meta', 'vtag', 'tag');
  const used = valueAt(costs, 'meta', 'dependent-vtags');
  if (tag === undefined || !Array.isArray(used) || used.length === 0) return undefined;
  return used.some(vtag => stringAt(vtag, 'tag') === tag);
}

/** Fetches both maps, and does so again if the network map changed between the two requests. */
export async function fetchMaps({ directory, access }: AltoServer, { networkMap, costMap }: Selection): Promise<Maps> {
  const fetchNetwork = () => fetchDocument(entryNamed(directory, networkMap), access);
  if (!costMap) return { network: await fetchNetwork() };
  for (let attempt = 0; attempt < FETCH_ATTEMPTS; attempt++) {
    await sleep(attempt * REFETCH_PAUSE_MS);
    const network = await fetchNetwork();
    const costs = await fetchDocument(entryNamed(directory, costMap.id), access, costMap.input);
    if (tagsAgree({ network, costs }) ?? isDeepStrictEqual(network, await fetchNetwork())) return { network, costs };
  }
  throw new InputError(
    `in ${FETCH_ATTEMPTS} tries, the costs of ${quote(costMap.id)} were for another version of ${quote(networkMap)}`,
  );
}
