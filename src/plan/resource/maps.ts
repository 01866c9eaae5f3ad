// Delegations, network maps, CDNI advertisements and update services.
import type { ResourcePlan } from '../../model/build-plan.js';
import type { ResourceConfig } from '../../model/config-types.js';
import { quote } from '../../support/errors.js';
import { algorithmOf, networkMapOf, refuseIf, requireSource, type Context } from './entry.js';

/** The characters of RFC 3986 §2. */
const URI_REFERENCE = /^[\w.~:/?#[\]@!$&'()*+,;=%-]+$/;

export function planDelegation({ delegation }: { delegation: string }, { common, used }: Context): ResourcePlan {
  refuseIf(used.length > 0, 'a delegation has no dependency');
  // The message does not repeat the URI, which may hold a login.
  refuseIf(
    !URI_REFERENCE.test(delegation) || !URL.canParse(delegation, 'http://base.invalid'),
    'delegation must be a URI, such as https://alto.example/directory',
  );
  return { spec: { kind: 'ird', delegation, ...common } };
}

export function planNetworkMap(
  params: NonNullable<ResourceConfig['alto-networkmap-params']>,
  { common, used }: Context,
): ResourcePlan {
  const { filtered } = params;
  const algorithm = algorithmOf(params);
  requireSource(algorithm);
  if (algorithm.name === 'from-dependency') {
    refuseIf(!filtered, 'from-dependency gives a filtered network map; set filtered to true');
    refuseIf(params['is-default'], 'the default network map must be a full one (RFC 7285 §9.2.2)');
    refuseIf(networkMapOf(used) === undefined, 'dependency must name the network map to filter (RFC 7285 §11.3.1.5)');
  } else {
    refuseIf(
      filtered,
      'a filtered network map is a view of a full one: use from-dependency, and name that map in dependency ' +
        '(RFC 7285 §11.3.1.5)',
    );
    refuseIf(used.length > 0, 'a full network map has no dependency (RFC 7285 §11.2.1.5)');
  }
  return { spec: { kind: 'network-map', filtered, ...common }, algorithm };
}

export function planCdni(params: object, { common, used }: Context): ResourcePlan {
  const algorithm = algorithmOf(params);
  const filtered = algorithm.params.filtered === true;
  networkMapOf(used, spec => filtered && spec.kind === 'cdni');
  return { spec: { kind: 'cdni', filtered, ...common }, algorithm };
}

export function planUpdate(params: object, { common, used }: Context): ResourcePlan {
  const { name, params: settings } = algorithmOf(params);
  const protocol = name as 'stream' | 'tips';
  for (const spec of used) {
    refuseIf(spec.kind === 'ird', `the dependency ${quote(spec.id)} is a delegation, which has no updates`);
    refuseIf(
      spec.kind === 'update' && (protocol !== 'stream' || spec.protocol !== 'tips'),
      `the dependency ${quote(spec.id)} is an update service; only a stream may cover one, and only TIPS (RFC 9569 §6.2)`,
    );
  }
  return { spec: { kind: 'update', protocol, batchSeconds: Number(settings['batch-interval']), ...common } };
}
