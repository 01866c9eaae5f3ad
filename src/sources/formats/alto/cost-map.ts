// Cost maps (RFC 7285 §11.2.3.6), also with several cost types (RFC 8189 §4.1.3) or calendars (RFC 8896 §5.1.2).
import type { CostTable } from '../../../model/dataset.js';
import { InputError, quote } from '../../../support/errors.js';
import { isJsonObject, type Json, type JsonObject } from '../../../support/json.js';
import { CostTableBuilder } from '../cost-table.js';
import { parseDecimal } from '../numbers.js';
import { jsonPlace, type Records } from '../records.js';
import { objectMembers } from './maps.js';

export function readCostMap(map: JsonObject, records: Records, { meta }: { meta: JsonObject }): CostTable {
  const multi = Array.isArray(meta['multi-cost-types']) ? meta['multi-cost-types'] : undefined;
  const types = (multi ?? [meta['cost-type']]).map(type => readCostType(type, records));
  const ordinal = types.every(type => type.ordinal);
  // Ranks beside real values are of no use: an ordinal cost type ranks those values itself.
  const kept = [...types.keys()].filter(at => types[at].ordinal === ordinal);
  const rows = [...objectMembers(map, records, 'cost-map')];
  const pairs = rows.reduce((count, [, row]) => count + Object.keys(row).length, 0);
  const table = new CostTableBuilder(
    kept.map(at => types[at].metric),
    pairs,
  );
  const calendared = 'calendar-response-attributes' in meta;

  const add = (src: string, dst: string, value: Json) => {
    const all = multi ? value : [value];
    if (!Array.isArray(all) || all.length !== types.length)
      throw new InputError(`${quote(value)} is not one cost for each type`);
    const costs = kept.map(at => all[at]);
    if (!calendared) return table.add(src, dst, costs.map(readCost));
    const intervals = Math.max(1, ...costs.map(cost => (Array.isArray(cost) ? cost.length : 1)));
    const calendar = Array.from({ length: intervals }, (_, at) =>
      costs.map(cost => readCost(Array.isArray(cost) ? cost[at] : cost)),
    );
    calendar.forEach((values, interval) => table.add(src, dst, values, interval));
  };
  for (const [src, row] of rows) {
    for (const dst in row)
      records.attempt(
        () => jsonPlace('cost-map', src, dst),
        () => add(src, dst, row[dst]),
      );
  }
  return { ...table.finish({ by: 'key', input: records.options.name }), ...(ordinal && { ordinal }) };
}

function readCostType(type: Json | undefined, records: Records): { metric: string; ordinal: boolean } {
  const { 'cost-metric': metric, 'cost-mode': mode = 'numerical' } = isJsonObject(type) ? type : ({} as JsonObject);
  if (typeof metric !== 'string')
    throw records.fault('a cost map needs a "cost-type" with a "cost-metric"', jsonPlace('meta'));
  if (mode !== 'numerical' && mode !== 'ordinal') {
    throw records.fault(`the cost mode ${quote(mode)} is neither numerical nor ordinal`, jsonPlace('meta'));
  }
  return { metric, ordinal: mode === 'ordinal' };
}

/** A number in quotes is taken as meant. */
function readCost(value: Json | undefined): number {
  if (value === null) return NaN;
  const cost = typeof value === 'string' ? parseDecimal(value.trim()) : value;
  if (typeof cost === 'number' && Number.isFinite(cost)) return cost;
  throw new InputError(value === undefined ? 'the calendars differ in length' : `${quote(value)} is not a number`);
}
