// The coordinates of addresses, from a table with the columns latitude and longitude.
import { formatPrefix, parseAddressEntity } from '../../model/address.js';
import { cellOf } from '../../model/column.js';
import { locateRow, type PrefixTable, type PropertyTable, type Skipped } from '../../model/dataset.js';
import { buildPrefixIndex } from '../../model/prefix-index.js';
import { PrefixList, readPrefix } from '../../model/prefix-list.js';
import type { LocationData } from '../../model/resource-data.js';
import { sharedArray } from '../../model/shared-memory.js';
import { quote } from '../../support/errors.js';
import type { SourceData } from '../algorithm.js';
import { columnFor, rejectRow, requireColumn } from '../inputs.js';
import { partsOfIndex, tagOf } from '../tags.js';

type Table = SourceData<PrefixTable | PropertyTable>;

export function locationsOf(source: Table, skipped: Skipped): LocationData {
  const { dataset } = source;
  const latitudes = degreesIn(source, 'latitude', 90, skipped);
  const longitudes = degreesIn(source, 'longitude', 180, skipped);
  const list = new PrefixList();
  const rows: number[] = [];
  for (let row = 0; row < latitudes.length; row++) {
    if (Number.isNaN(latitudes[row] + longitudes[row])) continue;
    const prefix =
      dataset.kind === 'prefix-table' ? readPrefix(dataset.prefixes, row) : parseAddressEntity(dataset.entities[row]);
    if (prefix) rows[list.push(prefix)] = row;
  }
  const prefixes = buildPrefixIndex(list, {
    valueOf: position => rows[position],
    choose(earlier, later) {
      const [a, b] = [rows[earlier], rows[later]];
      const order = latitudes[a] - latitudes[b] || longitudes[a] - longitudes[b];
      const fault = `${formatPrefix(list.at(later))} has other coordinates than in ${locateRow(dataset, a)}`;
      if (order !== 0) rejectRow(source, skipped, `${locateRow(dataset, b)}: ${fault}`);
      return order <= 0 ? earlier : later;
    },
  });

  // Positions in the order of the index make the result independent of the order of the rows.
  const count = prefixes.ipv4.values.length + prefixes.ipv6.values.length;
  const points = { latitudes: sharedArray(Float64Array, count), longitudes: sharedArray(Float64Array, count) };
  let next = 0;
  for (const { values } of [prefixes.ipv4, prefixes.ipv6]) {
    for (let entry = 0; entry < values.length; entry++, next++) {
      points.latitudes[next] = latitudes[values[entry]];
      points.longitudes[next] = longitudes[values[entry]];
      values[entry] = next;
    }
  }
  return {
    kind: 'locations',
    tag: tagOf(...partsOfIndex(prefixes), points.latitudes, points.longitudes),
    prefixes,
    ...points,
  };
}

/** By row; NaN for an empty cell. */
function degreesIn(source: Table, name: string, limit: number, skipped: Skipped): Float64Array {
  const column = columnFor(source.dataset.columns, name) ?? requireColumn(source, name);
  return Float64Array.from(column.codes, (_, row) => {
    const cell = cellOf(column, row) ?? '';
    if (cell === '') return NaN;
    // CSV cells stay text, with a decimal comma where the file has one.
    const degrees = typeof cell === 'number' ? cell : typeof cell === 'string' ? Number(cell.replace(',', '.')) : NaN;
    if (Math.abs(degrees) <= limit) return degrees + 0;
    const fault = `the ${name} ${quote(cell)} is not a number from -${limit} to ${limit}`;
    rejectRow(source, skipped, `${locateRow(source.dataset, row)}: ${fault}`);
    return NaN;
  });
}
