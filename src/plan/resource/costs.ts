// Plans cost maps and endpoint cost services, and refuses the combinations of capabilities that the RFCs forbid.
import type { ResourcePlan } from '../../model/build-plan.js';
import type { ResourceConfig } from '../../model/config-types.js';
import { calendarsOf } from '../../model/calendars.js';
import { hasPathVector, isPathVector } from '../../model/metrics.js';
import type { CostOffer, ResourceSpec } from '../../model/resource-spec.js';
import { InputError, quote } from '../../support/errors.js';
import { planCalendars } from './calendars.js';
import { algorithmOf, networkMapOf, refuseIf, type ConfiguredAlgorithm, type ResourceContext } from './entry.js';

type CostMapParams = NonNullable<ResourceConfig['alto-costmap-params']>;
type CostParams = Omit<CostMapParams, 'filtered'>;
type EndpointCostParams = NonNullable<ResourceConfig['alto-endpointcost-params']>;

const MAX_ID_LENGTH = 64;
const NO_MAP = 'dependency must name the network map that defines its PIDs';

export function planCostMap(params: CostMapParams, context: ResourceContext): ResourcePlan {
  const algorithm = algorithmOf(params, 'cost-map', context);
  const { offer, networkMap } = planCosts(params, algorithm, context);
  if (networkMap === undefined) throw new InputError(NO_MAP);
  const { filtered = false } = params;
  const spec: ResourceSpec = { kind: 'cost-map', filtered, offer, networkMap, ...context.common };
  algorithm.check(spec);
  if (!filtered) checkFullMap(offer);
  checkPartId(context, offer, 'costmap');
  return { spec, algorithm: algorithm.plan };
}

export function planEndpointCost(params: EndpointCostParams, context: ResourceContext): ResourcePlan {
  const algorithm = algorithmOf(params, 'endpoint-cost', context);
  const { offer, networkMap } = planCosts(params, algorithm, context);
  if (params['altod-algorithm:same-family']) offer.sameFamily = true;
  const spec: ResourceSpec = { kind: 'endpoint-cost', offer, networkMap, ...context.common };
  algorithm.check(spec);
  refuseIf(networkMap === undefined && !algorithm.definition.networkMapOptional, NO_MAP);
  checkPartId(context, offer, 'ecs');
  return { spec, algorithm: algorithm.plan };
}

/** Plans what both kinds of cost resource have: the offered cost types and capabilities, and the network map. */
function planCosts(params: CostParams, { options }: ConfiguredAlgorithm, { dependencies, costTypes }: ResourceContext) {
  const offer: CostOffer = {
    types: params['cost-type-name'].map(name => costTypes.get(name)!),
    constraints: params['cost-constraints'],
    maxCostTypes: params['max-cost-types'],
    testableNames: params['testable-cost-type-name'] ?? [],
    ...planCalendars(params['calendar-attributes']),
    hideTopology: options.hideTopology ?? false,
    ...(options.aneProperties && { aneProperties: options.aneProperties }),
  };
  checkOffer(offer);
  // Path vectors may also depend on the property maps that define their persistent network elements (RFC 9275 §7.2.5).
  const networkMap = networkMapOf(dependencies, spec => spec.kind === 'property-map' && hasPathVector(offer));
  return { offer, networkMap };
}

/** Checks that the cost types, calendars and constraints of a resource fit together. */
function checkOffer(offer: CostOffer): void {
  const { types, constraints, testableNames } = offer;
  const nameOfKey = new Map<string, string>();
  for (const { name, mode, metric } of types) {
    const key = `${mode} ${metric}`;
    if (nameOfKey.has(key)) {
      const both = `${quote(nameOfKey.get(key))} and ${quote(name)} are both ${key}`;
      throw new InputError(`${both}, so no request could choose between them (RFC 9439 §3.1)`);
    }
    nameOfKey.set(key, name);
  }
  const offered = new Map(types.map(type => [type.name, type]));
  const requireOffered = (name: string, use: string, rule: string) =>
    refuseIf(!offered.has(name), `${quote(name)} ${use}, but is not in the resource's cost-type-name (${rule})`);
  for (const name of calendarsOf(offer).flatMap(calendar => calendar.costTypeNames))
    requireOffered(name, 'has a calendar', 'RFC 8896 §4.1');
  for (const name of testableNames) {
    requireOffered(name, 'is testable', 'RFC 8189 §4.1.1');
    refuseIf(isPathVector(offered.get(name)!), `the path vector ${quote(name)} is not testable (RFC 9275 §7.2.4)`);
  }
  refuseIf(
    constraints && testableNames.length > 0,
    'cost-constraints and testable-cost-type-name exclude each other (RFC 8189 §4.1.1)',
  );
  refuseIf(
    constraints && hasPathVector(offer),
    'with a path vector, cost-constraints must be false; use testable-cost-type-name for other types (RFC 9275 §7.2.4)',
  );
}

/** A multipart answer is tagged with the resource id "<id>.<part>" (RFC 9275 §6.6), which must not get too long. */
function checkPartId({ common: { id } }: ResourceContext, offer: CostOffer, part: string): void {
  const room = MAX_ID_LENGTH - `.${part}`.length;
  refuseIf(
    hasPathVector(offer) && id.length > room,
    `with path vectors, the resource-id may have at most ${room} characters (RFC 9275 §6.6)`,
  );
}

/** A full cost map answers a GET, which has no parameters, so it cannot offer anything that a client must ask for. */
function checkFullMap(offer: CostOffer): void {
  const refuse = (feature: string, rule: string) => {
    throw new InputError(`a full cost map cannot have ${feature}; set filtered to true (${rule})`);
  };
  if (offer.types.length > 1) refuse('several cost types', 'RFC 7285 §11.2.3.4');
  if (offer.constraints) refuse('cost-constraints', 'RFC 7285 §11.2.3.4');
  if (offer.maxCostTypes > 0) refuse('max-cost-types', 'RFC 8189 §3.5');
  if (offer.testableNames.length > 0) refuse('testable cost types', 'RFC 8189 §3.5');
  if (offer.calendar) refuse('a calendar', 'RFC 8896 §3.3.2');
  if (hasPathVector(offer)) refuse('path vectors', 'RFC 9275 §7.2');
}
