// Endpoint property services (RFC 7285 §11.4) and entity property maps (RFC 9240).
import { isDerived, splitName } from '../../algorithms/properties/names.js';
import type { AlgorithmPlan, ResourcePlan } from '../../model/build-plan.js';
import type { MappingConfig, ResourceConfig } from '../../model/config-types.js';
import type { ResourceKind, ResourceSpec } from '../../model/resource-spec.js';
import { InputError, quote } from '../../support/errors.js';
import { algorithmOf, networkMapOf, refuseFilteredNetworkMaps, refuseIf, type Context } from './entry.js';

/** The kind of resource that defines a type of domain or of property (RFC 9240 §4.6, §4.7; RFC 9241 §6.2). */
const DEFINED_BY = new Map<string, ResourceKind>([
  ['pid', 'network-map'],
  ['ipv4', 'network-map'],
  ['ipv6', 'network-map'],
  ['ane', 'property-map'],
  ['cdni-capabilities', 'cdni'],
]);
/** What follows the dot in a name (RFC 7285 §10.8.2; RFC 9240 §5.1.1, §5.2.1). */
const TYPES = {
  domain: { pattern: /^(?=.{1,64}$)(priv:)?[\w-]+$/, text: '1 to 64 letters, digits, - and _, perhaps led by "priv:"' },
  property: { pattern: /^(?!priv:$)[\w:-]{1,32}$/, text: '1 to 32 letters, digits, - : and _, and not "priv:" alone' },
};
const ADDRESS_TYPES = ['ipv4', 'ipv6'];
const FOOTPRINT_TYPES = [...ADDRESS_TYPES, 'asn', 'countrycode'];

export function planEndpointProperties(
  params: NonNullable<ResourceConfig['alto-endpointprop-params']>,
  { common, used }: Context,
): ResourcePlan {
  const algorithm = algorithmOf(params);
  const properties = params['prop-type'];
  for (const spec of used) networkMapOf([spec]);
  const unused = new Set(common.dependencies);
  for (const property of properties) {
    const { owner } = checkName('property', property, used);
    refuseIf(owner === '', `the property ${quote(property)} needs a resource id before its dot (RFC 7285 §10.8.1)`);
    if (owner) unused.delete(owner);
  }
  for (const id of unused) throw new InputError(`the dependency ${quote(id)} has no effect without ${id}.pid`);
  checkSources(properties, algorithm);
  return { spec: { kind: 'endpoint-prop', properties, ...common }, algorithm };
}

export function planPropertyMap(params: object, { common, used }: Context): ResourcePlan {
  const algorithm = algorithmOf(params);
  const { filtered, mapping = [] } = algorithm.params as { filtered: boolean; mapping?: MappingConfig[] };
  refuseIf(mapping.length === 0, 'a property map needs at least one mapping (RFC 9240 §7.4)');
  refuseFilteredNetworkMaps(used);
  for (const { id, kind } of used) {
    refuseIf(![...DEFINED_BY.values()].includes(kind), `the dependency ${quote(id)} defines no entity or property`);
  }
  for (const { domain, property } of mapping) checkMapping(domain, property, used);
  const mappings = new Map(mapping.map(({ domain, property }) => [domain, property]));
  checkSources([...mappings.values()].flat(), algorithm);
  return { spec: { kind: 'property-map', filtered, mappings, ...common }, algorithm };
}

function checkMapping(domain: string, properties: string[], used: ResourceSpec[]): void {
  const entities = checkName('domain', domain, used);
  refuseIf(domain === 'ane', 'the domain ane needs the resource that defines it: write .ane for this one');
  for (const property of properties) {
    const { owner, type } = checkName('property', property, used);
    const misfit = `the entities of ${quote(domain)} cannot have the property ${quote(property)}`;
    if (type === 'cdni-capabilities') {
      refuseIf(
        !hasFootprints(
          entities,
          used.find(({ id }) => id === owner)!,
        ),
        `${misfit}: no footprint names them (RFC 9241 §6.1)`,
      );
    } else
      refuseIf(entities.owner && owner && owner !== entities.owner, `${misfit} of another resource (RFC 9240 §7.6)`);
    refuseIf(type === 'pid' && !ADDRESS_TYPES.includes(entities.type), `${misfit}: only addresses have a PID`);
  }
}

function hasFootprints({ owner, type }: ReturnType<typeof splitName>, advertisement: ResourceSpec): boolean {
  return type === 'pid' ? advertisement.dependencies.includes(owner!) : FOOTPRINT_TYPES.includes(type);
}

function checkName(what: keyof typeof TYPES, name: string, used: ResourceSpec[]) {
  const { owner, type } = splitName(name);
  const subject = `the ${what} ${quote(name)}`;
  refuseIf(!TYPES[what].pattern.test(type), `${subject} is not a name: after any "RESOURCE." come ${TYPES[what].text}`);
  const kind = what === 'domain' || isDerived(name) ? DEFINED_BY.get(type) : undefined;
  if (owner) {
    const spec = used.find(({ id }) => id === owner);
    if (!spec) throw new InputError(`${subject} needs ${quote(owner)} in dependency`);
    refuseIf(kind && spec.kind !== kind, `${subject} needs ${quote(owner)} to be a resource of type ${kind}`);
    refuseIf(spec.kind === 'cdni' && spec.filtered, `${subject} needs a full advertisement, not a filtered one`);
  } else refuseIf(isDerived(name), `${subject} needs the ${kind} resource that defines it: write RESOURCE.${type}`);
  return { owner, type };
}

function checkSources(properties: string[], { name, sources }: AlgorithmPlan): void {
  const stored = properties.find(property => !isDerived(property));
  if (stored === undefined)
    refuseIf(sources.length > 0, 'source has no effect: every property comes from a dependency');
  else if (name !== 'from-source') throw new InputError(`the property ${quote(stored)} needs from-source`);
  else refuseIf(sources.length === 0, `the property ${quote(stored)} needs a source`);
}
