// Costs that are given pair by pair: in tables, or in the configuration.
import type { CostConfig } from '../../model/config-types.js';
import type { CostTable } from '../../model/dataset.js';
import type { CostData, PidGrid } from '../../model/resource-data.js';
import { InputError, quote } from '../../support/errors.js';
import { remembered } from '../../support/memo.js';
import { listNames, networkMapIn, sourcesOf } from '../inputs.js';
import { costDataOf, type CostInput, type Measured } from './matrix.js';
import { changesByInterval, checkIntervals, layOut, type PlacedTable } from './table-layout.js';
import { mergeValues } from './table-values.js';

export function staticCosts(input: CostInput): CostData {
  const costs = (input.params.cost ?? []) as CostConfig[];
  const values = Float64Array.from(costs, cost => Number(cost.value));
  const dataset: CostTable = {
    kind: 'cost-table',
    names: costs.flatMap(({ src, dst }) => [src, dst]),
    src: Uint32Array.from(costs, (_, row) => 2 * row),
    dst: Uint32Array.from(costs, (_, row) => 2 * row + 1),
    metrics: new Map(input.spec.offer.types.map(({ metric }) => [metric.toLowerCase(), values])),
    provenance: { by: 'list-entry', list: 'cost' },
  };
  const { grid, tables } = layOut([{ id: 'static', dataset }], networkMapIn(input)!, input.skipped);
  return costDataOf(input, grid, metric => ({
    intervals: 1,
    values: mergeValues(tables, metric, grid, 1, input.skipped),
  }));
}

export function costsFromSource(input: CostInput): CostData {
  const { grid, tables } = layOut(sourcesOf(input, 'cost-table'), networkMapIn(input)!, input.skipped);
  for (const table of tables) checkIntervals(table, grid, input.spec.offer.calendar);
  return costDataOf(input, grid, metric => measure(metric, tables, grid, input));
}

function measure(metric: string, tables: PlacedTable[], grid: PidGrid, input: CostInput): Measured {
  const { types, calendar } = input.spec.offer;
  const ofMetric = types.filter(type => type.metric === metric);
  const having = tables.filter(({ dataset }) => dataset.metrics.has(metric.toLowerCase()));
  if (having.length === 0) {
    const known = listNames(tables.flatMap(({ dataset }) => [...dataset.metrics.keys()]));
    throw new InputError(
      `no column of ${listNames(tables.map(({ id }) => id))} is ${metric}; the metrics there are ${known}`,
    );
  }
  const ranked = having.find(({ dataset }) => dataset.ordinal);
  if (ranked && (ofMetric.some(type => type.mode === 'numerical') || having.length > 1)) {
    const reason = 'which fit only an ordinal cost type, and cannot be merged with another source';
    throw new InputError(`the source ${quote(ranked.id)} has ranks for ${metric}, ${reason}`);
  }
  const calendared = ofMetric.some(type => calendar?.costTypeNames.includes(type.name));
  // A type without a calendar still serves the value of the current interval.
  const intervals = calendared || having.some(table => changesByInterval(table, metric)) ? calendar!.intervals : 1;
  if (intervals > 1 && having.every(({ dataset }) => !dataset.interval && dataset.src.length > 0))
    throw new InputError(`the calendar of ${metric} needs an interval column in the source ${quote(having[0].id)}`);

  const merge = () => mergeValues(having, metric, grid, intervals, input.skipped);
  // Merging counts the rows that it skips, so only a merge that cannot skip any is shared.
  const inputs = [networkMapIn(input)!.pids, ...tables.map(({ dataset }) => dataset)];
  const values = having.some(table => table.skipInvalid)
    ? merge()
    : remembered(inputs, `${metric} ${intervals}`, merge);
  return { intervals, values, ranked: ranked !== undefined };
}
