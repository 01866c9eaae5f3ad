// Plans network maps, and the resources that need few checks: delegations, CDNI advertisements and update services.
import type { ResourcePlan } from '../../model/build-plan.js';
import type { ResourceConfig } from '../../model/config-types.js';
import type { ResourceSpec } from '../../model/resource-spec.js';
import { quote } from '../../support/errors.js';
import { algorithmOf, networkMapOf, refuseIf, type ResourceContext } from './entry.js';

/** The characters that a URI may have (RFC 3986 §2). */
const URI_REFERENCE = /^[\w.~:/?#[\]@!$&'()*+,;=%-]+$/;

/** A delegation is a directory entry that points to another directory. */
export function planDelegation(
  { delegation }: { delegation: string },
  { common, dependencies }: ResourceContext,
): ResourcePlan {
  refuseIf(dependencies.length > 0, 'a delegation has no dependency');
  refuseIf(common.maxAge !== undefined, 'a delegation has no max-age: the other server gives its answers');
  // The message does not repeat the URI, which may contain credentials.
  refuseIf(
    !URI_REFERENCE.test(delegation) || !URL.canParse(delegation, 'http://base.invalid'),
    'delegation must be a URI, such as https://alto.example/directory',
  );
  return { spec: { kind: 'ird', delegation, ...common } };
}

export function planNetworkMap(
  params: NonNullable<ResourceConfig['alto-networkmap-params']>,
  context: ResourceContext,
): ResourcePlan {
  const { common, dependencies } = context;
  const algorithm = algorithmOf(params, 'network-map', context);
  const spec: ResourceSpec = { kind: 'network-map', filtered: params.filtered, ...common };
  algorithm.check(spec);
  if (spec.filtered) {
    refuseIf(params['is-default'], 'the default network map must be a full one (RFC 7285 §9.2.2)');
    refuseIf(
      networkMapOf(dependencies) === undefined,
      'dependency must name the network map to filter (RFC 7285 §11.3.1.5)',
    );
  } else {
    refuseIf(dependencies.length > 0, 'a full network map has no dependency (RFC 7285 §11.2.1.5)');
  }
  return { spec, algorithm: algorithm.plan };
}

export function planCdni(params: object, context: ResourceContext): ResourcePlan {
  const algorithm = algorithmOf(params, 'cdni', context);
  const { filtered = false } = algorithm.options;
  // An advertisement may depend on one network map. A filtered one may also name its full advertisement.
  networkMapOf(context.dependencies, dependency => filtered && dependency.kind === 'cdni');
  const spec: ResourceSpec = { kind: 'cdni', filtered, ...context.common };
  algorithm.check(spec);
  return { spec, algorithm: algorithm.plan };
}

/** The plan of an update service has no algorithm, because the engine has nothing to build for it. */
export function planUpdate(params: object, context: ResourceContext): ResourcePlan {
  const algorithm = algorithmOf(params, 'update', context);
  const { updates } = algorithm.options;
  if (!updates) throw new Error(`the algorithm ${algorithm.plan.name} declares no update protocol`);
  refuseIf(
    updates.protocol === 'stream' && context.common.maxAge !== undefined,
    'an update stream has no max-age: it cannot be reused',
  );
  for (const { id, kind } of context.dependencies) {
    refuseIf(kind === 'ird', `the dependency ${quote(id)} is a delegation, which has no updates`);
  }
  const spec: ResourceSpec = { kind: 'update', ...updates, ...context.common };
  algorithm.check(spec);
  return { spec };
}
