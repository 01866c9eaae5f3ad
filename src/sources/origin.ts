// Which settings of a source say what data it gives, and which only how it is reached.
import type { SourcePlan } from '../model/build-plan.js';
import type { ParamsOf, TransportName } from './transport.js';

type Setting = { [Name in TransportName]: keyof ParamsOf<Name> }[TransportName] | 'dns-server';

const OPERATIONAL: ReadonlySet<string> = new Set<Setting>([
  ...(['poll-interval', 'feed-interval', 'timeout', 'stale-time', 'max-size', 'max-routes', 'skip-invalid'] as const),
  ...(['username', 'password', 'bearer-token', 'private-key', 'passphrase', 'host-key', 'tls'] as const),
  ...(['router', 'dns-server'] as const),
]);

/** Whether the last good data of one source may stand for the other's, until that has its own. */
export function sameOrigin(one: SourcePlan, other: SourcePlan): boolean {
  const originOf = ({ transport, params }: SourcePlan) =>
    JSON.stringify([transport, Object.entries(params).filter(([name]) => !OPERATIONAL.has(name))]);
  return originOf(one) === originOf(other);
}
