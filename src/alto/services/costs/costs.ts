// Answers requests for a filtered cost map (RFC 7285 §11.3.2) and for endpoint costs (§11.5.1). The two differ only in
// their sources and destinations, which are PIDs in the first and addresses in the second.
import { MEDIA_TYPES, isMultipart } from '../../../encoding/media-types.js';
import { versionTagsOf } from '../../../encoding/meta.js';
import { formatAddressEntity, type Prefix } from '../../../model/address.js';
import { hasPathVector } from '../../../model/metrics.js';
import type { CostData, OnDemandCostData } from '../../../model/resource-data.js';
import type { CostOffer, SpecOf } from '../../../model/resource-spec.js';
import { JsonAnswer, refuseIfTooLarge, type Answer, type Query } from '../../answer.js';
import { invalidValue, missingField } from '../../errors.js';
import { readEndpoints, type Fields } from '../../fields.js';
import { selectPids } from '../network-map.js';
import { findPathEnds } from '../path-vector/ends.js';
import { answerPathVector } from '../path-vector/path-vector.js';
import { calendarResponseAttributes, nextChange } from './calendar.js';
import { readConstraints } from './constraints.js';
import { locatorFor, type Locator } from './locator.js';
import { markRowsUsed } from './on-demand.js';
import { gridsOf, networkMapOf, pidsWithCosts, type AnyCostData } from './readers.js';
import { readSelection } from './selection.js';
import { CostTable, typesRead, type Axis } from './table.js';

// The names that each service uses for its data component, for its filter, and for its part of a multipart answer.
const COST_MAP = { mediaType: MEDIA_TYPES.costMap, name: 'cost-map', filter: 'pids', part: 'costmap' };
const ENDPOINT_COST = {
  mediaType: MEDIA_TYPES.endpointCost,
  name: 'endpoint-cost-map',
  filter: 'endpoints',
  part: 'ecs',
};

export function answerCostMap(query: Query, spec: SpecOf<'cost-map'>, request: Fields): Answer {
  const { resources } = query.snapshot;
  const map = networkMapOf(spec, resources);
  const grids = gridsOf(query.resource.data as CostData | OnDemandCostData);
  const filter = request.has('pids') ? request.object('pids') : undefined;
  const axis = (name: string, side: 'rowOf' | 'columnOf'): Axis => {
    const places = pidsWithCosts(selectPids(map, filter?.strings(name) ?? []), grids, side);
    return { places, names: places.map(pid => map.pids[pid]) };
  };
  const meta = `"dependent-vtags":${JSON.stringify(versionTagsOf([spec.networkMap], resources))},`;
  return answerCosts(query, request, spec.offer, COST_MAP, axis('srcs', 'rowOf'), axis('dsts', 'columnOf'), meta);
}

export function answerEndpointCost(query: Query, spec: SpecOf<'endpoint-cost'>, request: Fields): Answer {
  const filter = request.object('endpoints');
  const srcs = filter.optionalStrings('srcs');
  const dsts = filter.optionalStrings('dsts');
  if (srcs.length + dsts.length === 0)
    throw invalidValue('endpoints', filter.members, 'name a source or a destination');
  const locator = locatorFor(query.resource.data as AnyCostData, spec, query.snapshot.resources);
  const from = endpointAxis(query, srcs, 'endpoints/srcs', locator);
  const to = endpointAxis(query, dsts, 'endpoints/dsts', locator);
  return answerCosts(query, request, spec.offer, ENDPOINT_COST, from, to, '');
}

/** Locates the addresses of one list. An empty list stands for the client's own address (RFC 7285 §11.5.1.3). */
function endpointAxis({ client }: Query, texts: string[], field: string, locator: Locator): Axis {
  if (texts.length === 0) {
    if (!client) throw missingField(field);
    return { names: [formatAddressEntity(client)], places: [locator.placeOf(client)] };
  }
  const names: string[] = [];
  const addresses: Prefix[] = [];
  readEndpoints(texts, field, (text, address) => {
    names.push(text);
    addresses.push(address);
  });
  return { names, places: locator.placesOf(addresses) };
}

/** Puts the addresses of one PID next to each other, so that its row is computed only once. */
function groupedByPlace(axis: Axis): Axis {
  const { names, places } = axis;
  if (places.length <= 2) return axis;
  const order = [...places.keys()].sort((a, b) => places[a] - places[b]);
  return { names: order.map(at => names[at]), places: order.map(at => places[at]) };
}

/** `meta` is JSON text: the members that "meta" starts with, each followed by a comma. */
function answerCosts(
  query: Query,
  request: Fields,
  offer: CostOffer,
  service: typeof COST_MAP,
  srcs: Axis,
  dsts: Axis,
  meta: string,
): Answer {
  const { resource, now } = query;
  const selection = readSelection(request, offer);
  const data = resource.data as AnyCostData;
  const constraints = readConstraints(request, offer, selection);
  if (data.kind === 'on-demand-costs') srcs = groupedByPlace(srcs);
  const table = new CostTable({
    data,
    selection,
    constraints,
    offer,
    now,
    srcs,
    dsts,
    pathEnds: hasPathVector(selection) ? findPathEnds(query, srcs, dsts) : undefined,
    listsEverySource: service === ENDPOINT_COST,
  });
  refuseIfTooLarge(query, table.items, service.filter, table.advice);
  if (data.kind === 'on-demand-costs') markRowsUsed(data, srcs.places, now);
  meta += selection.meta;
  if (selection.calendared) {
    const types = selection.types.filter((_, at) => selection.calendared![at]);
    meta += `,"calendar-response-attributes":${JSON.stringify(calendarResponseAttributes(offer, data, types, now))}`;
  }
  const expires = offer.calendar && nextChange(offer, data, typesRead(selection, constraints), now);
  if (isMultipart(resource.spec)) return answerPathVector(query, request, offer, { ...service, table, meta, expires });
  return new JsonAnswer(
    service.mediaType,
    table.work,
    () => table.write(`{"meta":{${meta}},"${service.name}":{`, '}}'),
    expires,
  );
}
