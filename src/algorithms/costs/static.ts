// The algorithm "static" for costs: the cost of each pair of PIDs is listed in the configuration.
import type { CostConfig } from '../../model/config-types.js';
import type { CostTable } from '../../model/dataset.js';
import type { CostType } from '../../model/resource-spec.js';
import type { Algorithm } from '../algorithm.js';
import { requireNetworkMap } from '../inputs.js';
import { costDataOf, refusePathVectors, type CostSpec } from './matrix.js';
import { explainRows } from './row-evidence.js';
import { layOutTables, mergeValues } from './tables.js';

export const staticCosts: Algorithm<CostSpec, { cost?: CostConfig[] }> = {
  name: 'static',
  resourceKinds: ['cost-map', 'endpoint-cost'],
  inputs: () => [],
  check: ({ spec }) => refusePathVectors(staticCosts.name, spec),

  run(input) {
    const { spec, params, skipped } = input;
    const dataset = costTableOf(params.cost ?? [], spec.offer.types);
    const { grid, tables } = layOutTables([{ id: 'static', dataset }], requireNetworkMap(input), skipped);
    return costDataOf(input, grid, metric => ({ intervals: 1, values: mergeValues(tables, metric, grid, 1, skipped) }));
  },

  explainCosts(input, question) {
    const dataset = costTableOf(input.params.cost ?? [], input.spec.offer.types);
    return explainRows([{ dataset }], requireNetworkMap(input), question);
  },
};

/** Turns the configured list into a table in which the metric of every cost type has the same values. */
function costTableOf(costs: CostConfig[], types: CostType[]): CostTable {
  const values = Float64Array.from(costs, cost => Number(cost.value));
  return {
    kind: 'cost-table',
    names: costs.flatMap(({ src, dst }) => [src, dst]),
    src: Uint32Array.from(costs, (_, row) => 2 * row),
    dst: Uint32Array.from(costs, (_, row) => 2 * row + 1),
    metrics: new Map(types.map(({ metric }) => [metric.toLowerCase(), values])),
    provenance: { by: 'list-entry', list: 'cost' },
  };
}
