// Translates a valid configuration into the plain settings that the daemon acts on. Whatever the schema cannot check
// is checked on the way.
import type { ServicePlan } from '../engine/service.js';
import type { SyslogDestination } from '../logging/syslog.js';
import { BuildError } from '../model/build-plan.js';
import type { AltoServerConfig, Config } from '../model/config-types.js';
import type { ResourceLimits } from '../stats/thresholds.js';
import { InputError } from '../support/errors.js';
import { DataError } from '../yang/error.js';
import type { Tree } from '../yang/tree.js';
import { planListener, type ListenerEnvironment } from './listener.js';
import { planOverrides } from './overrides.js';
import { SERVER_PATH, invalidEntry, pathsBehind } from './paths.js';
import { planResources } from './resources.js';
import { planSources } from './sources.js';

export interface Plan extends ServicePlan {
  syslog: SyslogDestination[];
}

/** `tree` is valid and has its defaults filled in. A mistake in it throws a DataError with the path of the node. */
export function planOf(tree: Tree, environment: ListenerEnvironment): Plan {
  const config = tree as Config;
  const server = config['ietf-alto:alto']?.['alto-server'];
  const syslog = server?.['logging-system']?.['syslog-params'];
  return {
    build: { sources: planSources(config), overrides: planOverrides(config), ...planResources(config) },
    listener: planListener(config, environment),
    statistics: planStatistics(server),
    syslog: [syslog?.['altod-logging:local'] ?? [], syslog?.['altod-logging:collector'] ?? []].flat(),
  };
}

/** The engine and the listener know no YANG, so their errors get the path of the node at fault here. */
export function withPath(error: InputError, { build }: Plan): DataError {
  if (error instanceof BuildError) {
    const { location, reason } = error;
    return invalidEntry(location.list, location.id, reason, pathsBehind(build, location));
  }
  return new DataError('invalid-value', error.message, { path: `${SERVER_PATH}/listen` });
}

export function rethrowWithPath(error: unknown, plan: Plan): never {
  throw error instanceof InputError ? withPath(error, plan) : error;
}

function planStatistics(server: AltoServerConfig | undefined): Plan['statistics'] {
  const limits = new Map<string, ResourceLimits>();
  for (const { 'resource-id': id, 'resource-limits': given } of server?.resource ?? []) {
    if (given) limits.set(id, given);
  }
  return { windowSeconds: server?.['ietf-alto-stats:server-level-monitor-config']['time-window-size'] ?? 0, limits };
}
