// The kinds of cost metric that the RFCs treat apart.
import type { CostOffer, CostType } from './resource-spec.js';

export function isPathVector({ metric }: CostType): boolean {
  return metric === 'ane-path';
}

export function hasPathVector({ types }: Pick<CostOffer, 'types'>): boolean {
  return types.some(isPathVector);
}

/** One of RFC 9439, with or without a statistical operator. */
export function isPerformanceMetric(metric: string): boolean {
  return /^(delay-(ow|rt|variation)|lossrate|hopcount|tput|bw-(residual|available))(:|$)/.test(metric);
}
