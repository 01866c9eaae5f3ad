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

/** Whether both plans read the same data from the same place. */
export function sameOrigin(one: SourcePlan, other: SourcePlan): boolean {
  return one.transport === other.transport && changedOriginLeaves(one, other).length === 0;
}

/** Whether both plans ask for the same data in the same way, at the same address or at another. */
export function sameRequest(one: SourcePlan, other: SourcePlan): boolean {
  return one.transport === other.transport && areAddressLeaves(one, changedOriginLeaves(one, other));
}

export function areAddressLeaves({ transport }: SourcePlan, leaves: string[]): boolean {
  const { addressLeaves = [] } = transportNamed(transport);
  return leaves.every(leaf => addressLeaves.includes(leaf));
}

/** Whether the source asks another server for its data. */
export function isRemote({ transport }: SourcePlan): boolean {
  return transportNamed(transport).addressLeaves !== undefined;
}

function changedOriginLeaves(one: SourcePlan, other: SourcePlan): string[] {
  const { originLeaves } = transportNamed(one.transport);
  return originLeaves.map(String).filter(leaf => !isDeepStrictEqual(one.params[leaf], other.params[leaf]));
}
