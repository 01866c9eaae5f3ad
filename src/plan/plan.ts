// From a valid configuration to all that the daemon acts on. Whatever the schema cannot check is checked on the way.
import type { ListenerSettings } from '../alto/listener/settings.js';
import type { Surroundings } from '../daemon/options.js';
import { BuildRefusal } from '../engine/refusal.js';
import type { BuildPlan } from '../model/build-plan.js';
import type { Config } from '../model/config-types.js';
import { InputError } from '../support/errors.js';
import type { YangEngine } from '../yang/engine.js';
import { DataError } from '../yang/error.js';
import { literal } from '../yang/path.js';
import type { Tree } from '../yang/tree.js';
import { planListener } from './listener.js';
import { planMonitoring, type MonitoringPlan } from './monitoring.js';
import { planResources } from './resources.js';
import { planSources } from './sources.js';

const SERVER = '/ietf-alto:alto/alto-server';
const KEY_OF = { 'data-source': 'source-id', resource: 'resource-id' };

export interface Plan {
  build: BuildPlan;
  listener: ListenerSettings | undefined;
  monitoring: MonitoringPlan;
}

export async function planOf(yang: YangEngine, valid: Tree, surroundings: Surroundings): Promise<Plan> {
  const config = (await yang.withDefaults(valid)) as Config;
  return {
    build: { sources: planSources(config), ...planResources(config) },
    listener: planListener(config, surroundings),
    monitoring: planMonitoring(config),
  };
}

export function entryPath(list: keyof typeof KEY_OF, id: string): string {
  return `${SERVER}/${list}[${KEY_OF[list]}=${literal(id)}]`;
}

/** The build and the listener know no YANG, so their refusals get the path of the node at fault here. */
export function rethrowWithPath(error: unknown): never {
  if (error instanceof BuildRefusal) {
    throw new DataError('invalid-value', error.reason, { path: entryPath(error.culprit.list, error.culprit.id) });
  }
  if (!(error instanceof InputError)) throw error;
  throw new DataError('invalid-value', error.message, { path: `${SERVER}/listen` });
}
