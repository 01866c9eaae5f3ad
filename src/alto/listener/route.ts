import type { RequestCounters } from '../../model/counters.js';
import { isPerformanceMetric } from '../../model/metrics.js';
import type { ResourceSpec } from '../../model/resource-spec.js';
import type { Resource } from '../../model/snapshot.js';
import type { Json } from '../../support/json.js';
import type { Exchange } from './exchange.js';

/** What is served at one path, in one snapshot. */
export interface Route {
  counters: RequestCounters | undefined;
  /** The client must be allowed to read each of these. Absent where it does not matter who the client is. */
  guards: ResourceSpec[] | undefined;
  /** The media type of the input. Absent for GET. */
  accepts: string | undefined;
  altoErrorsOnly: boolean;
  /** `input` is null for GET. */
  answer(exchange: Exchange, input: Json): void | Promise<void>;
}

/** A cache must ask before each use, and a shared one may not keep what is protected. */
export function cacheControlOf(specs: ResourceSpec[]): string {
  return specs.some(spec => spec.roles.length > 0) ? 'private, no-cache' : 'no-cache';
}

/** The Last-Modified that tells the age of performance metrics (RFC 9439 §6.2). */
export function lastModifiedOf({ spec, builtAt }: Resource): string | undefined {
  const isMeasured = 'offer' in spec && spec.offer.types.some(type => isPerformanceMetric(type.metric));
  return isMeasured ? new Date(builtAt!).toUTCString() : undefined;
}
