// What planning, the algorithms and the protocol all need to know about cost metrics: which kind a metric is, and how
// geographic distance is measured.
import type { CostOffer, CostType } from './resource-spec.js';

const EARTH_RADIUS_KM = 6371.0088;
const RADIANS = Math.PI / 180;

/** Whether the costs of this type are paths of abstract network elements (RFC 9275) instead of numbers. */
export function isPathVector({ metric }: CostType): boolean {
  return metric === 'ane-path';
}

export function hasPathVector({ types }: Pick<CostOffer, 'types'>): boolean {
  return types.some(isPathVector);
}

/** Whether this is one of the performance metrics of RFC 9439, with or without a statistical operator. */
export function isPerformanceMetric(metric: string): boolean {
  return /^(delay-(ow|rt|variation)|lossrate|hopcount|tput|bw-(residual|available))(:|$)/.test(metric);
}

/** Whether a higher value is preferred: throughput and bandwidth, with any statistical operator but stddev and stdvar. */
export function isMoreBetter(metric: string): boolean {
  return /^(tput|bw-residual|bw-available)(:(?!std)|$)/.test(metric);
}

/**
 * The distance between two points, by the haversine formula. Coordinates are degrees; the result is rounded to the
 * metre.
 */
export function greatCircleKm(latitudeA: number, longitudeA: number, latitudeB: number, longitudeB: number): number {
  const haversine = (degrees: number) => Math.sin((degrees * RADIANS) / 2) ** 2;
  const parallels = Math.cos(latitudeA * RADIANS) * Math.cos(latitudeB * RADIANS);
  const chord = haversine(latitudeB - latitudeA) + parallels * haversine(longitudeB - longitudeA);
  return Math.round(2000 * EARTH_RADIUS_KM * Math.asin(Math.min(1, Math.sqrt(chord)))) / 1000;
}
