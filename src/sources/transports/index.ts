// The registry of transports. The planner imports it on the main thread, so a transport must load any heavy library
// only when one of its sources needs it.
import { isDeepStrictEqual } from 'node:util';
import type { SourcePlan } from '../../model/build-plan.js';
import type { JsonObject } from '../../support/json.js';
import type { ParamsOf, Source, SourceContext, Transport, TransportName } from '../transport.js';
import { alto } from './alto.js';
import { bgp } from './bgp/index.js';
import { bmp } from './bmp/index.js';
import { file } from './file.js';
import { http } from './http.js';
import { inline } from './inline.js';
import { netconf } from './netconf/index.js';
import { prometheus } from './prometheus.js';
import { restconf } from './restconf.js';

/** The type makes the build fail when a container in altod-source has no entry here. */
const TRANSPORTS: { [Name in TransportName]: Transport<ParamsOf<Name>> } = {
  inline,
  file,
  http,
  restconf,
  netconf,
  prometheus,
  bmp,
  bgp,
  alto,
};

/** Looks up a transport by the name of its YANG container. libyang has checked that the settings fit its type. */
export function transportNamed(name: string): Transport<JsonObject> {
  return TRANSPORTS[name as TransportName] as unknown as Transport<JsonObject>;
}

export function createSource(plan: SourcePlan, context: SourceContext, predecessors: Source[]): Source {
  return transportNamed(plan.transport).create(plan.params, context, predecessors);
}

/** Whether both plans read the same data, so that the last good data of one can serve until the other has its own. */
export function sameOrigin(one: SourcePlan, other: SourcePlan): boolean {
  if (one.transport !== other.transport) return false;
  const { originLeaves } = transportNamed(one.transport);
  return originLeaves.every(leaf => isDeepStrictEqual(one.params[leaf], other.params[leaf]));
}
