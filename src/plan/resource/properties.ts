// Plans endpoint property services (RFC 7285 §11.4) and entity property maps (RFC 9240), and checks the names of their
// domains and properties.
import type { ResourcePlan } from '../../model/build-plan.js';
import type { ResourceConfig } from '../../model/config-types.js';
import { FOOTPRINT_TYPES, isDerived, splitName } from '../../model/entities.js';
import type { ResourceKind, ResourceSpec } from '../../model/resource-spec.js';
import { InputError, quote } from '../../support/errors.js';
import { algorithmOf, networkMapOf, refuseFilteredNetworkMaps, refuseIf, type ResourceContext } from './entry.js';

/** The kind of resource that defines a type of domain or of property (RFC 9240 §4.6, §4.7; RFC 9241 §6.2). */
const DEFINED_BY = new Map<string, ResourceKind>([
  ['pid', 'network-map'],
  ['ipv4', 'network-map'],
  ['ipv6', 'network-map'],
  ['ane', 'property-map'],
  ['cdni-capabilities', 'cdni'],
]);
/** The syntax of a type, which is the part of a name after any dot (RFC 7285 §10.8.2; RFC 9240 §5.1.1, §5.2.1). */
const TYPE_SYNTAX = {
  domain: { pattern: /^(?=.{1,64}$)(priv:)?[\w-]+$/, text: '1 to 64 letters, digits, - and _, perhaps led by "priv:"' },
  property: { pattern: /^(?!priv:$)[\w:-]{1,32}$/, text: '1 to 32 letters, digits, - : and _, and not "priv:" alone' },
};
const ADDRESS_TYPES = ['ipv4', 'ipv6'];

export function planEndpointProperties(
  params: NonNullable<ResourceConfig['alto-endpointprop-params']>,
  context: ResourceContext,
): ResourcePlan {
  const { common, dependencies } = context;
  const algorithm = algorithmOf(params, 'endpoint-prop', context);
  const properties = params['prop-type'];
  // There may be several dependencies, but each must be a full network map.
  for (const dependency of dependencies) networkMapOf([dependency]);
  for (const property of properties) {
    resolveName('property', property, context);
    refuseIf(
      property.startsWith('.'),
      `the property ${quote(property)} needs a resource id before its dot (RFC 7285 §10.8.1)`,
    );
  }
  const spec: ResourceSpec = { kind: 'endpoint-prop', properties, ...common };
  algorithm.check(spec);
  return { spec, algorithm: algorithm.plan };
}

export function planPropertyMap(params: object, context: ResourceContext): ResourcePlan {
  const { common, dependencies } = context;
  const algorithm = algorithmOf(params, 'property-map', context);
  const { filtered = false, mappings = new Map<string, string[]>() } = algorithm.options;
  refuseIf(mappings.size === 0, 'a property map needs at least one mapping (RFC 9240 §7.4)');
  refuseFilteredNetworkMaps(dependencies);
  for (const { id, kind } of dependencies) {
    refuseIf(![...DEFINED_BY.values()].includes(kind), `the dependency ${quote(id)} defines no entity or property`);
  }
  for (const [domain, properties] of mappings) checkMapping(domain, properties, context);
  const spec: ResourceSpec = { kind: 'property-map', filtered, mappings, ...common };
  algorithm.check(spec);
  return { spec, algorithm: algorithm.plan };
}

/** Checks that the entities of a domain can have each of these properties. */
function checkMapping(domain: string, properties: string[], context: ResourceContext): void {
  const entities = resolveName('domain', domain, context);
  refuseIf(domain === 'ane', 'the domain ane needs the resource that defines it: write .ane for this one');
  for (const property of properties) {
    const { definedBy, type } = resolveName('property', property, context);
    const mismatch = `the entities of ${quote(domain)} cannot have the property ${quote(property)}`;
    if (type === 'cdni-capabilities') {
      refuseIf(!hasFootprints(entities, definedBy!), `${mismatch}: no footprint names them (RFC 9241 §6.1)`);
    } else if (entities.definedBy && definedBy) {
      refuseIf(definedBy !== entities.definedBy, `${mismatch} of another resource (RFC 9240 §7.6)`);
    }
    refuseIf(type === 'pid' && !ADDRESS_TYPES.includes(entities.type), `${mismatch}: only addresses have a PID`);
  }
}

/** A domain or property name, such as "net.pid", split at its dot. */
interface ResolvedName {
  type: string;
  /** The dependency that the part before the dot names. */
  definedBy?: ResourceSpec;
}

/** Whether the footprints of an advertisement can name the entities of a domain (RFC 9241 §6.1). */
function hasFootprints({ definedBy, type }: ResolvedName, advertisement: ResourceSpec): boolean {
  return type === 'pid' ? advertisement.dependencies.includes(definedBy!.id) : FOOTPRINT_TYPES.has(type);
}

/** Checks the syntax of a name, and that the resource before its dot is a dependency of the right kind. */
function resolveName(
  what: keyof typeof TYPE_SYNTAX,
  name: string,
  { common, dependencies }: ResourceContext,
): ResolvedName {
  const { owner, type } = splitName(name);
  const subject = `the ${what} ${quote(name)}`;
  refuseIf(
    !TYPE_SYNTAX[what].pattern.test(type),
    `${subject} is not a name: after any "RESOURCE." come ${TYPE_SYNTAX[what].text}`,
  );
  const kind = what === 'domain' || isDerived(name) ? DEFINED_BY.get(type) : undefined;
  if (!owner || owner === common.id) {
    refuseIf(isDerived(name), `${subject} needs the ${kind} resource that defines it: write RESOURCE.${type}`);
    refuseIf(owner && what === 'domain', `${subject} is this resource's own: write .${type} (RFC 9240 §5.1.2.3)`);
    return { type };
  }
  const spec = dependencies.find(({ id }) => id === owner);
  if (!spec) throw new InputError(`${subject} needs ${quote(owner)} in dependency`);
  refuseIf(kind && spec.kind !== kind, `${subject} needs ${quote(owner)} to be a resource of type ${kind}`);
  refuseIf(spec.kind === 'cdni' && spec.filtered, `${subject} needs a full advertisement, not a filtered one`);
  return { type, definedBy: spec };
}
