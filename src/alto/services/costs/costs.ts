// Filtered cost maps and endpoint costs (RFC 7285 §11.3.2, §11.5.1), which differ only in what they are between.
import { MEDIA_TYPES, isMultipart } from '../../../encoding/media-types.js';
import { versionTagOf } from '../../../encoding/version-tags.js';
import { formatAddressEntity } from '../../../model/address.js';
import type { PrefixIndex } from '../../../model/prefix-index.js';
import type { CostData, LocationData, NetworkMapData } from '../../../model/resource-data.js';
import type { CostOffer, SpecOf } from '../../../model/resource-spec.js';
import type { Answer, Query } from '../../answer.js';
import { invalidValue, missingField } from '../../errors.js';
import type { Fields } from '../../fields.js';
import { readEndpoints } from '../endpoints.js';
import { JsonAnswer, refuseIfTooLarge } from '../json-answer.js';
import { selectPids } from '../network-map.js';
import { answerPathVector } from '../path-vector/path-vector.js';
import { calendarResponseAttributes, nextIntervalStart } from './calendar.js';
import { readConstraints } from './constraints.js';
import { locatorOf } from './locator.js';
import { readSelection } from './selection.js';
import { CostTable, type Axis } from './table.js';

const COST_MAP = { mediaType: MEDIA_TYPES.costMap, name: 'cost-map', filter: 'pids', part: 'costmap' };
const ENDPOINT_COST = {
  mediaType: MEDIA_TYPES.endpointCost,
  name: 'endpoint-cost-map',
  filter: 'endpoints',
  part: 'ecs',
};

export function answerCostMap(query: Query, spec: SpecOf<'cost-map'>, request: Fields): Answer {
  const networkMap = query.snapshot.resources.get(spec.networkMap)!;
  const map = networkMap.data as NetworkMapData;
  const { matrices, routes } = query.resource.data as CostData;
  const grids = routes ? [...matrices.values(), routes] : [...matrices.values()];
  const filter = request.has('pids') ? request.object('pids') : undefined;
  const axis = (name: string, side: 'rowOf' | 'columnOf'): Axis => {
    const places = selectPids(map, filter?.strings(name) ?? []).filter(pid => grids.some(grid => grid[side][pid] >= 0));
    return { places, names: places.map(pid => map.pids[pid]) };
  };
  const meta = `"dependent-vtags":${JSON.stringify([versionTagOf(networkMap)])},`;
  return answerCosts(query, request, spec.offer, COST_MAP, axis('srcs', 'rowOf'), axis('dsts', 'columnOf'), meta);
}

export function answerEndpointCost(query: Query, spec: SpecOf<'endpoint-cost'>, request: Fields): Answer {
  const data = query.resource.data as CostData | LocationData;
  const { prefixes } =
    data.kind === 'locations' ? data : (query.snapshot.resources.get(spec.networkMap!)!.data as NetworkMapData);
  const filter = request.object('endpoints');
  const srcs = filter.optionalStrings('srcs');
  const dsts = filter.optionalStrings('dsts');
  if (srcs.length + dsts.length === 0)
    throw invalidValue('endpoints', filter.members, 'name a source or a destination');
  const from = endpointAxis(query, srcs, 'endpoints/srcs', prefixes);
  const to = endpointAxis(query, dsts, 'endpoints/dsts', prefixes);
  return answerCosts(query, request, spec.offer, ENDPOINT_COST, from, to, '');
}

/** An empty list means the client itself. */
function endpointAxis({ client }: Query, texts: string[], field: string, prefixes: PrefixIndex): Axis {
  const locator = locatorOf(prefixes);
  if (texts.length === 0) {
    if (!client) throw missingField(field);
    return { names: [formatAddressEntity(client)], places: [locator.placeOf(client)] };
  }
  const axis: Axis = { names: [], places: [] };
  readEndpoints(texts, field, (text, address) => {
    axis.names.push(text);
    axis.places.push(locator.placeOf(address));
  });
  return axis;
}

function answerCosts(
  query: Query,
  request: Fields,
  offer: CostOffer,
  form: typeof COST_MAP,
  srcs: Axis,
  dsts: Axis,
  meta: string,
): Answer {
  const { resource, now } = query;
  const { calendar } = offer;
  const selection = readSelection(request, offer);
  const table = new CostTable({
    data: resource.data as CostData | LocationData,
    selection,
    constraints: readConstraints(request, offer, selection),
    calendar,
    now,
    srcs,
    dsts,
    listsEverySource: form === ENDPOINT_COST,
  });
  refuseIfTooLarge(query, table.items, form.filter);
  meta += selection.meta;
  if (selection.calendared) {
    const names = selection.types.filter((_, at) => selection.calendared![at]).map(type => type.name);
    meta += `,"calendar-response-attributes":${JSON.stringify([calendarResponseAttributes(calendar!, names, now)])}`;
  }
  const expires = calendar && nextIntervalStart(calendar, now);
  if (isMultipart(resource.spec)) return answerPathVector(query, request, offer, { ...form, table, meta, expires });
  return new JsonAnswer(
    form.mediaType,
    table.work,
    () => table.write(`{"meta":{${meta}},"${form.name}":{`, '}}'),
    expires,
  );
}
