// Endpoint property services (RFC 7285 §11.4) and entity property maps (RFC 9240).
import type { AlgorithmPlan, ResourcePlan } from '../../model/build-plan.js';
import type { MappingConfig, ResourceConfig } from '../../model/config-types.js';
import { FOOTPRINT_TYPES, isDerived, splitName } from '../../model/entities.js';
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

export function planEndpointProperties(
  params: NonNullable<ResourceConfig['alto-endpointprop-params']>,
  context: Context,
): ResourcePlan {
  const { common, used } = context;
  const algorithm = algorithmOf(params);
  const properties = params['prop-type'];
  for (const spec of used) networkMapOf([spec]);
  for (const property of properties) {
    checkName('property', property, context);
    refuseIf(
      property.startsWith('.'),
      `the property ${quote(property)} needs a resource id before its dot (RFC 7285 §10.8.1)`,
    );
  }
  checkSources(properties, algorithm);
  return { spec: { kind: 'endpoint-prop', properties, ...common }, algorithm };
}

export function planPropertyMap(params: object, context: Context): ResourcePlan {
  const { common, used } = context;
  const algorithm = algorithmOf(params);
  const { filtered, mapping = [] } = algorithm.params as { filtered: boolean; mapping?: MappingConfig[] };
  refuseIf(mapping.length === 0, 'a property map needs at least one mapping (RFC 9240 §7.4)');
  refuseFilteredNetworkMaps(used);
  for (const { id, kind } of used) {
    refuseIf(![...DEFINED_BY.values()].includes(kind), `the dependency ${quote(id)} defines no entity or property`);
  }
  for (const { domain, property } of mapping) checkMapping(domain, property, context);
  const mappings = new Map(mapping.map(({ domain, property }) => [domain, property]));
  checkSources([...mappings.values()].flat(), algorithm);
  return { spec: { kind: 'property-map', filtered, mappings, ...common }, algorithm };
}

function checkMapping(domain: string, properties: string[], context: Context): void {
  const entities = checkName('domain', domain, context);
  refuseIf(domain === 'ane', 'the domain ane needs the resource that defines it: write .ane for this one');
  for (const property of properties) {
    const { definedBy, type } = checkName('property', property, context);
    const misfit = `the entities of ${quote(domain)} cannot have the property ${quote(property)}`;
    if (type === 'cdni-capabilities') {
      refuseIf(!hasFootprints(entities, definedBy!), `${misfit}: no footprint names them (RFC 9241 §6.1)`);
    } else if (entities.definedBy && definedBy) {
      refuseIf(definedBy !== entities.definedBy, `${misfit} of another resource (RFC 9240 §7.6)`);
    }
    refuseIf(type === 'pid' && !ADDRESS_TYPES.includes(entities.type), `${misfit}: only addresses have a PID`);
  }
}

interface Name {
  type: string;
  /** The dependency before the dot. */
  definedBy?: ResourceSpec;
}

function hasFootprints({ definedBy, type }: Name, advertisement: ResourceSpec): boolean {
  return type === 'pid' ? advertisement.dependencies.includes(definedBy!.id) : FOOTPRINT_TYPES.has(type);
}

function checkName(what: keyof typeof TYPES, name: string, { common, used }: Context): Name {
  const { owner, type } = splitName(name);
  const subject = `the ${what} ${quote(name)}`;
  refuseIf(!TYPES[what].pattern.test(type), `${subject} is not a name: after any "RESOURCE." come ${TYPES[what].text}`);
  const kind = what === 'domain' || isDerived(name) ? DEFINED_BY.get(type) : undefined;
  if (!owner || owner === common.id) {
    refuseIf(isDerived(name), `${subject} needs the ${kind} resource that defines it: write RESOURCE.${type}`);
    refuseIf(owner && what === 'domain', `${subject} is this resource's own: write .${type} (RFC 9240 §5.1.2.3)`);
    return { type };
  }
  const spec = used.find(({ id }) => id === owner);
  if (!spec) throw new InputError(`${subject} needs ${quote(owner)} in dependency`);
  refuseIf(kind && spec.kind !== kind, `${subject} needs ${quote(owner)} to be a resource of type ${kind}`);
  refuseIf(spec.kind === 'cdni' && spec.filtered, `${subject} needs a full advertisement, not a filtered one`);
  return { type, definedBy: spec };
}

function checkSources(properties: string[], { name, inputs }: AlgorithmPlan): void {
  const stored = properties.find(property => !isDerived(property));
  if (stored === undefined) return;
  refuseIf(name !== 'from-source', `the property ${quote(stored)} needs from-source`);
  refuseIf(inputs.length === 0, `the property ${quote(stored)} needs a source`);
}
