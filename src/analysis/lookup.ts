// Looks up one or two addresses in every resource: their PIDs, their properties, and the costs between them.
// The values come from the code that answers ALTO requests, so they are what a client would get.
import { currentInterval } from '../alto/services/costs/calendar.js';
import { locatorFor } from '../alto/services/costs/locator.js';
import { costReader, costText, hasCostPerPair, type AnyCostData } from '../alto/services/costs/readers.js';
import {
  endpointPropertiesOf,
  inheritedValue,
  namedValue,
  offeredDomains,
  type Property,
} from '../encoding/properties/property.js';
import { formatAddress, formatPrefix, parseAddress, parseEndpoint, type Prefix } from '../model/address.js';
import { calendarOfCosts } from '../model/calendars.js';
import { longestMatch, prefixAt } from '../model/prefix-index.js';
import type { Resource, Snapshot } from '../model/snapshot.js';
import { InputError, quote } from '../support/errors.js';
import type { Json } from '../support/json.js';
import { calendarPosition } from './costs.js';
import type { Cost, Endpoint, LookupOutput } from './outputs.js';

export type LookupInput = { address: string; peer?: string };
type PidMatches = NonNullable<Endpoint['pid']>;
type PropertyMatches = NonNullable<Endpoint['property']>;

/** Leaves out the resources whose id fails `isVisible`. `now` picks the interval of a cost calendar. */
export function lookUpAddresses(
  snapshot: Snapshot,
  isVisible: (id: string) => boolean,
  input: LookupInput,
  now: number,
): LookupOutput {
  const address = readAddress(input.address);
  const peer = input.peer === undefined ? undefined : readAddress(input.peer);
  const visible = [...snapshot.resources.values()].filter(({ spec }) => isVisible(spec.id));
  const describe = (endpoint: Prefix): Endpoint => {
    const pid = visible.flatMap(resource => pidIn(resource, endpoint));
    const property = visible.flatMap(resource => propertiesIn(snapshot, resource, endpoint, pid));
    return { address: formatAddress(endpoint), pid, property };
  };
  if (!peer) return { endpoint: [describe(address)], cost: [] };
  return {
    endpoint: [describe(address), describe(peer)],
    cost: visible.flatMap(resource => costsIn(snapshot, resource, address, peer, now)),
  };
}

function readAddress(text: string): Prefix {
  const address = parseAddress(text) ?? parseEndpoint(text);
  if (address) return address;
  throw new InputError(`${quote(text)} is not an IPv4 or IPv6 address`);
}

/** A filtered network map is skipped, since it would only repeat its full map. */
function pidIn({ spec, data }: Resource, address: Prefix): PidMatches {
  if (data?.kind !== 'network-map' || data.resourceId !== spec.id) return [];
  const index = data.prefixes[address.family];
  const entry = longestMatch(index, address);
  if (entry < 0) return [];
  return [{ resource: spec.id, name: data.pids[index.values[entry]], prefix: formatPrefix(prefixAt(index, entry)) }];
}

/** Lists the properties of an address and of its PIDs. Where both have a value, that of the address wins. */
function propertiesIn({ resources }: Snapshot, resource: Resource, address: Prefix, pids: PidMatches): PropertyMatches {
  const { spec, data } = resource;
  if (data?.kind !== 'properties') return [];
  const domains = spec.kind === 'property-map' ? offeredDomains(resource, resources) : [];
  const propertiesOf = (domain: string): Property[] => domains.find(({ name }) => name === domain)?.properties ?? [];
  const values = new Map<string, Json | undefined>();
  const record = ({ name }: Property, value: Json | undefined) => values.set(name, value ?? values.get(name));

  for (const pid of pids) {
    const domain = `${pid.resource}.pid`;
    for (const property of propertiesOf(domain)) record(property, namedValue(property, `${domain}:${pid.name}`));
  }
  const ofAddress =
    spec.kind === 'endpoint-prop' ? endpointPropertiesOf(resource, resources).values() : propertiesOf(address.family);
  for (const property of ofAddress) record(property, inheritedValue(property, address));

  const defined = [...values].filter(([, value]) => value !== undefined);
  return defined.map(([name, value]) => ({ resource: spec.id, name, value: JSON.stringify(value) }));
}

function costsIn({ resources }: Snapshot, resource: Resource, address: Prefix, peer: Prefix, now: number): Cost[] {
  const { spec } = resource;
  if (!('offer' in spec) || !resource.data) return [];
  const data = resource.data as AnyCostData;
  const locator = locatorFor(data, spec, resources);
  const here = locator.placeOf(address);
  const there = locator.placeOf(peer);
  const types = spec.offer.types.filter(type => hasCostPerPair(data, type));
  return types.map(type => {
    if (spec.offer.sameFamily && address.family !== peer.family) return { resource: spec.id, 'cost-type': type.name };
    const reader = costReader(data, type);
    const calendar = calendarOfCosts(spec.offer, data, type);
    const interval = currentInterval(calendar, now);
    const forward = costText(reader.cost(here, there, interval));
    const reverse = costText(reader.cost(there, here, interval));
    return {
      resource: spec.id,
      'cost-type': type.name,
      forward,
      reverse,
      ...calendarPosition(data, type, calendar, now),
    };
  });
}
