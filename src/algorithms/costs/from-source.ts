// The algorithm "from-source" for costs: reads each cost type from the column of its metric in one or more cost tables.
import { tableIntervals } from '../../model/calendars.js';
import type { PidGrid } from '../../model/resource-data.js';
import { InputError, quote } from '../../support/errors.js';
import { cachedResult } from '../../support/memoize.js';
import type { Algorithm } from '../algorithm.js';
import { inputsOf, listNames, requireNetworkMap, requireSources, sourcesOf } from '../inputs.js';
import { calendarOfValues, checkCalendarsAgree, checkIntervals } from './intervals.js';
import { costDataOf, refusePathVectors, type CostInput, type CostSpec, type MetricValues } from './matrix.js';
import { explainRows } from './row-evidence.js';
import { layOutTables, mergeValues, type PlacedTable } from './tables.js';

const KINDS = ['cost-table'] as const;

export const costsFromSource: Algorithm<CostSpec, { source?: string[] }> = {
  name: 'from-source',
  resourceKinds: ['cost-map', 'endpoint-cost'],
  inputs: ({ source }) => inputsOf(source, KINDS),

  check({ spec, params }) {
    requireSources(params.source);
    refusePathVectors(costsFromSource.name, spec);
    checkCalendarsAgree(spec.offer);
  },

  run(input) {
    const { grid, tables } = layOutTables(sourcesOf(input, KINDS), requireNetworkMap(input), input.skipped);
    for (const table of tables) checkIntervals(table, grid, input.spec.offer);
    return costDataOf(input, grid, metric => readMetric(metric, tables, grid, input));
  },

  explainCosts: (input, question) => explainRows(sourcesOf(input, KINDS), requireNetworkMap(input), question),
};

/** Merges the values of one metric from the tables that have a column for it. */
function readMetric(metric: string, tables: PlacedTable[], grid: PidGrid, input: CostInput): MetricValues {
  const { offer } = input.spec;
  const typesOfMetric = offer.types.filter(type => type.metric === metric);
  const tablesOfMetric = tables.filter(({ dataset }) => dataset.metrics.has(metric.toLowerCase()));
  if (tablesOfMetric.length === 0) {
    const known = listNames(tables.flatMap(({ dataset }) => [...dataset.metrics.keys()]));
    throw new InputError(
      `no column of ${listNames(tables.map(({ id }) => id))} is ${metric}; the metrics there are ${known}`,
    );
  }
  const ranked = tablesOfMetric.find(({ dataset }) => dataset.ordinal);
  if (ranked && (typesOfMetric.some(type => type.mode === 'numerical') || tablesOfMetric.length > 1)) {
    const reason = 'which fit only an ordinal cost type, and cannot be merged with another source';
    throw new InputError(`the source ${quote(ranked.id)} has ranks for ${metric}, ${reason}`);
  }
  const calendar = calendarOfValues(metric, tablesOfMetric, offer);
  const intervals = calendar ? tableIntervals(calendar) : 1;
  if (intervals > 1 && tablesOfMetric.every(({ dataset }) => !dataset.interval && dataset.src.length > 0))
    throw new InputError(
      `the calendar of ${metric} needs an interval column in the source ${quote(tablesOfMetric[0].id)}`,
    );

  const merge = () => mergeValues(tablesOfMetric, metric, grid, intervals, input.skipped);
  // Each resource must count its own skipped rows, so the result is cached only if no table can skip any.
  const cacheKey = [requireNetworkMap(input).pids, ...tables.map(({ dataset }) => dataset)];
  const values = tablesOfMetric.some(table => table.skipInvalid)
    ? merge()
    : cachedResult(cacheKey, `${metric} ${intervals}`, merge);
  return { intervals, values, ranked: ranked !== undefined, calendar };
}
