// All that the resources know of one or two addresses.
import { DistanceReader, MatrixReader, type CostReader } from '../alto/services/costs/readers.js';
import { inheritedValue, propertyOf } from '../encoding/properties/property.js';
import { formatAddress, formatPrefix, parseAddress, parseEndpoint, type Prefix } from '../model/address.js';
import { longestMatch, lookUp, prefixAt, type PrefixIndex } from '../model/prefix-index.js';
import type { NetworkMapData } from '../model/resource-data.js';
import type { Resource, Snapshot } from '../model/snapshot.js';
import { InputError, quote } from '../support/errors.js';
import type { Json } from '../support/json.js';
import { intervalNow } from './costs.js';
import type { Cost, Endpoint, LookupOutput } from './outputs.js';
import type { Sight } from './sight.js';

export type LookupInput = { address: string; peer?: string };
type Pids = NonNullable<Endpoint['pid']>;

export function lookUpAddresses(sight: Sight, { address, peer }: LookupInput): LookupOutput {
  const addresses = (peer === undefined ? [address] : [address, peer]).map(readAddress);
  const { snapshot } = sight;
  const resources = sight.resources();
  const endpoint = addresses.map(one => {
    const pid = resources.flatMap(resource => pidIn(resource, one));
    const property = resources.flatMap(resource => propertiesIn(snapshot, resource, one, pid));
    return { address: formatAddress(one), pid, property };
  });
  return { endpoint, cost: peer === undefined ? [] : resources.flatMap(one => costsIn(snapshot, one, addresses)) };
}

function readAddress(text: string): Prefix {
  const address = parseAddress(text) ?? parseEndpoint(text);
  if (address) return address;
  throw new InputError(`${quote(text)} is not an IPv4 or IPv6 address`);
}

function pidIn({ spec, data }: Resource, address: Prefix): Pids {
  if (data?.kind !== 'network-map' || data.resourceId !== spec.id) return [];
  const index = data.prefixes[address.family];
  const entry = longestMatch(index, address);
  if (entry < 0) return [];
  return [{ resource: spec.id, name: data.pids[index.values[entry]], prefix: formatPrefix(prefixAt(index, entry)) }];
}

function propertiesIn({ resources }: Snapshot, { spec, data }: Resource, address: Prefix, pids: Pids) {
  if (data?.kind !== 'properties') return [];
  const offered = (domain: string) => ('mappings' in spec && spec.mappings.get(domain)) || [];
  const values = new Map<string, Json | undefined>();
  for (const pid of pids) {
    const row = data.named.get(`${pid.resource}.pid:${pid.name}`);
    if (row === undefined) continue;
    for (const name of offered(`${pid.resource}.pid`)) values.set(name, propertyOf(name, data, resources).valueAt(row));
  }
  for (const name of 'properties' in spec ? spec.properties : offered(address.family))
    values.set(name, inheritedValue(propertyOf(name, data, resources), address) ?? values.get(name));
  const known = [...values].filter(([, value]) => value !== undefined && value !== null);
  return known.map(([name, value]) => ({ resource: spec.id, name, value: JSON.stringify(value) }));
}

function costsIn({ resources }: Snapshot, { spec, data }: Resource, addresses: Prefix[]): Cost[] {
  if (!('offer' in spec)) return [];
  const between = (prefixes: PrefixIndex, type: string, reader: CostReader): Cost => {
    const [here, there] = addresses.map(address => lookUp(prefixes, address));
    const text = (src: number, dst: number) => {
      const cost = reader.cost(src, dst, intervalNow(spec.offer));
      return Number.isNaN(cost) ? undefined : String(cost);
    };
    return { resource: spec.id, 'cost-type': type, forward: text(here, there), reverse: text(there, here) };
  };
  if (data?.kind === 'locations') {
    // These are ranked within each request, and the rank of a single pair says nothing.
    const types = spec.offer.types.filter(({ mode }) => mode === 'numerical');
    return types.map(({ name }) => between(data.prefixes, name, new DistanceReader(data)));
  }
  if (data?.kind !== 'costs') return [];
  const { prefixes } = resources.get(spec.networkMap!)!.data as NetworkMapData;
  return [...data.matrices].map(([name, matrix]) => between(prefixes, name, new MatrixReader(matrix)));
}
