// Builds one resource from its inputs: runs its algorithm, gives the result a version, and encodes it.
import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { AlgorithmInput } from '../algorithms/algorithm.js';
import { findExposures } from '../analysis/exposure.js';
import { persistentIdWarnings } from '../analysis/persistent-ids.js';
import { encodeDocument } from '../encoding/documents.js';
import { taggedMeta } from '../encoding/meta.js';
import type { AlgorithmPlan, BuildPlan } from '../model/build-plan.js';
import type { Skipped } from '../model/dataset.js';
import { isPerformanceMetric } from '../model/metrics.js';
import type { ResourceSpec } from '../model/resource-spec.js';
import { memorySize, retireSharedMemory } from '../model/shared-memory.js';
import type { Resource, ResourceWarning, Snapshot } from '../model/snapshot.js';
import { baseBody, bodyArray } from '../model/spliced-document.js';
import { collectGarbage } from '../support/heap.js';
import { releaseFreePages } from '../support/libc.js';
import type { Log } from '../support/log.js';
import { computeData } from './compute.js';

/** A network map with more IPv4 prefixes than this is taken for a full BGP table. */
const FULL_TABLE_PREFIXES = 500_000;

/** The part of a spec that shapes answers, as text that is equal for equal specs. */
export function specKey({ roles, description, maxAge, ...rest }: ResourceSpec): string {
  return JSON.stringify('mappings' in rest ? { ...rest, mappings: [...rest.mappings] } : rest);
}

function hashOf(...parts: string[]): string {
  return createHash('sha256').update(parts.join('\n')).digest('hex').slice(0, 32);
}

/** For a delegation or an update resource, which have no algorithm. */
export function resourceWithoutData(spec: ResourceSpec): Resource {
  return { spec, ready: true, version: hashOf(specKey(spec)), memoryBytes: memorySize(spec) };
}

export function resourceNotReady(spec: ResourceSpec, error?: string): Resource {
  return { spec, ready: false, version: '', memoryBytes: 0, error };
}

export function buildResource(
  spec: ResourceSpec,
  algorithm: AlgorithmPlan,
  sources: AlgorithmInput['sources'],
  dependencies: Map<string, Resource>,
  previous: Resource | undefined,
): { resource: Resource; skipped: Skipped } {
  const dependencyData = new Map([...dependencies].flatMap(([id, { data }]) => (data ? [[id, data] as const] : [])));
  const input = { spec, params: algorithm.params, sources, dependencies: dependencyData, previous: previous?.data };
  const { data, skipped, warnings: ofData } = computeData(algorithm, input);
  const version = hashOf(specKey(spec), data.tag, ...[...dependencies.values()].map(({ version }) => version));
  const skippedRecords = skipped.count;
  const warnings = [...ofData, ...(previous?.warnings ?? []).filter(followsFromPlan)];
  const dataBytes = memorySize(data);
  const commonData = commonBytes(previous?.data, data);
  // Equal content keeps its objects, so that nothing downstream is rebuilt, encoded or sent again.
  if (previous?.version === version) {
    retireSharedMemory(dataBytes - commonData);
    const kept = previous.skippedRecords === skippedRecords ? previous : { ...previous, skippedRecords };
    return { resource: withWarnings(kept, warnings), skipped };
  }
  // Sorting a full BGP table leaves about 50 MB of garbage. Collecting it before encoding lowers the peak memory.
  const isSortedAnew = data.kind === 'network-map' && !data.history && sources.length > 0;
  if (isSortedAnew && data.prefixes.ipv4.values.length > FULL_TABLE_PREFIXES) {
    collectGarbage();
    releaseFreePages();
  }
  const document = encodeDocument(spec, data, dependencies, previous);
  const memoryBytes = dataBytes + (document ? bodyArray(document).length : 0);
  const oldDocument = previous?.document;
  const keepsText = document && oldDocument && baseBody(document) === baseBody(oldDocument);
  const commonText = keepsText ? bodyArray(oldDocument).length : 0;
  const common = previous && { version: previous.version, bytes: commonData + commonText };
  const tag = document || spec.kind === 'cdni' ? taggedMeta(spec, data, dependencies).vtag.tag : data.tag;
  const resource = { spec, ready: true, version, tag, data, document, memoryBytes, common, skippedRecords };
  return { resource: withWarnings(resource, warnings), skipped };
}

/** The memory of the parts that two versions of some data have in common. */
function commonBytes(one: unknown, other: unknown): number {
  if (typeof one !== 'object' || typeof other !== 'object' || !one || !other) return 0;
  if (one === other) return memorySize(one);
  if (Array.isArray(one) || ArrayBuffer.isView(one)) return 0;
  const partsOf = new Map<string, unknown>(Object.entries(other));
  return Object.entries(one).reduce((sum, [name, part]) => sum + commonBytes(part, partsOf.get(name)), 0);
}

/** Dates a resource with performance metrics by the times of its sources, so that clients learn their age. */
export function withMeasurementTime(resource: Resource, sourceTimes: number[]): Resource {
  const { spec, ready } = resource;
  if (!ready || !('offer' in spec) || !spec.offer.types.some(type => isPerformanceMetric(type.metric))) return resource;
  const newest = sourceTimes.length > 0 ? Math.max(...sourceTimes) : undefined;
  const measuredAt = newest ?? resource.measuredAt ?? Date.now();
  return measuredAt === resource.measuredAt ? resource : { ...resource, measuredAt };
}

/**
 * Brings up to date the warnings about exposed data and about persistent ids. They depend on roles and on other
 * resources, which change without a rebuild.
 */
export function updatePlanWarnings(plan: BuildPlan, resources: Map<string, Resource>): void {
  const exposures = findExposures(plan);
  for (const { spec, algorithm } of plan.resources) {
    const resource = resources.get(spec.id)!;
    const ofData = resource.warnings?.filter(warning => !followsFromPlan(warning)) ?? [];
    const sources = algorithm?.inputs.map(({ source }) => source) ?? [];
    const ofIds = persistentIdWarnings(resource, resources, sources);
    resources.set(spec.id, withWarnings(resource, [...ofData, ...ofIds, ...(exposures.get(spec.id) ?? [])]));
  }
}

/** Logs each warning once, when it appears. */
export function logNewWarnings(log: Log, before: Snapshot, after: Snapshot): void {
  for (const [resource, { warnings = [] }] of after.resources) {
    const known = before.resources.get(resource)?.warnings ?? [];
    for (const { cause, message: warning } of warnings) {
      // The count of unresolved routes changes with every BGP update, which is not worth a line in the log.
      const isKnown = known.some(
        old => old.message === warning || (cause === 'unresolved-routes' && old.cause === cause),
      );
      if (!isKnown) log.warn({ resource, warning }, 'resource has a warning');
    }
  }
}

function followsFromPlan({ cause }: ResourceWarning): boolean {
  return cause === 'exposure' || cause === 'persistent-ids';
}

/** A resource whose warnings are unchanged stays the same object, so that it is not sent to other threads again. */
function withWarnings(resource: Resource, warnings: ResourceWarning[]): Resource {
  return isDeepStrictEqual(resource.warnings ?? [], warnings) ? resource : { ...resource, warnings };
}
