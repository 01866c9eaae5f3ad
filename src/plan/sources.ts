// Plans the data sources of a configuration, with every check that needs neither a file nor the network.
import type { SourcePlan } from '../model/build-plan.js';
import type { Config, DataSourceConfig } from '../model/config-types.js';
import type { ListenAddress } from '../sources/transport.js';
import { transportNamed } from '../sources/transports/index.js';
import { InputError, quote } from '../support/errors.js';
import type { JsonObject } from '../support/json.js';
import { invalidEntry, sourceParamsPath, withinEntry } from './paths.js';

const MODULE = 'altod-source:';

/** `config` is the whole tree, with its defaults. Bad settings throw a DataError with the path of the source. */
export function planSources(config: Config): SourcePlan[] {
  const plans: SourcePlan[] = [];
  for (const entry of config['ietf-alto:alto']?.['alto-server']?.['data-source'] ?? []) {
    const plan = withinEntry('data-source', entry['source-id'], () => planSource(entry, config));
    checkPortIsFree(plan, plans);
    plans.push(plan);
  }
  return plans;
}

function planSource(entry: DataSourceConfig, config: Config): SourcePlan {
  const type = entry['source-type'];
  if (!type.startsWith(MODULE)) throw new InputError(`altod has no source of type ${quote(type)}`);
  const container = (entry['source-params'] as Record<string, JsonObject> | undefined)?.[type];
  if (!container) throw new InputError(`a source of type ${type} needs the container ${type} in its source-params`);
  const name = type.slice(MODULE.length);
  const transport = transportNamed(name);
  const params = transport.resolve?.(container, config) ?? container;
  transport.check?.(params);
  return { id: entry['source-id'], transport: name, params };
}

function checkPortIsFree(plan: SourcePlan, earlierPlans: SourcePlan[]): void {
  const own = listenAddressOf(plan);
  if (!own) return;
  for (const earlier of earlierPlans) {
    const other = listenAddressOf(earlier);
    if (other?.port === own.port && (covers(own, other) || covers(other, own))) {
      const reason = `the source ${quote(earlier.id)} listens on port ${own.port} too`;
      throw invalidEntry('data-source', plan.id, reason, [earlier.id, plan.id].map(sourceParamsPath));
    }
  }
}

function listenAddressOf({ transport, params }: SourcePlan): ListenAddress | undefined {
  return transportNamed(transport).listensOn?.(params);
}

/** Whether binding the first address also takes the second. The IPv6 wildcard takes the IPv4 addresses too. */
function covers({ address }: ListenAddress, other: ListenAddress): boolean {
  return address === other.address || address === '::' || (address === '0.0.0.0' && !other.address.includes(':'));
}
