// Reads the coordinates of addresses from a table that has the columns latitude and longitude, for geo-distance.
import { formatPrefix, parseAddressEntity, type Prefix } from '../../model/address.js';
import { cellOf, type Column } from '../../model/column.js';
import { locateRow, type PrefixTable, type PropertyTable, type Skipped } from '../../model/dataset.js';
import type { Point } from '../../model/explanation.js';
import { buildPrefixIndex, longestMatch, prefixAt } from '../../model/prefix-index.js';
import { PrefixList, positionsCovering, readPrefix } from '../../model/prefix-list.js';
import type { LocationData } from '../../model/resource-data.js';
import { sharedArray } from '../../model/shared-memory.js';
import { quote } from '../../support/errors.js';
import type { Json } from '../../support/json.js';
import type { SourceData } from '../algorithm.js';
import { columnFor, rejectRow, requireColumn } from '../inputs.js';
import { partsOfIndex, tagOf } from '../tags.js';

type LocationTable = SourceData<PrefixTable | PropertyTable>;

/** Indexes the rows that have both coordinates by their prefix. A prefix with two different locations is rejected. */
export function locationsOf(source: LocationTable, skipped: Skipped): LocationData {
  const { dataset } = source;
  const latitudes = readDegrees(source, 'latitude', 90, skipped);
  const longitudes = readDegrees(source, 'longitude', 180, skipped);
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
      const a = rows[earlier];
      const b = rows[later];
      const order = latitudes[a] - latitudes[b] || longitudes[a] - longitudes[b];
      const reason = `${formatPrefix(list.at(later))} has other coordinates than in ${locateRow(dataset, a)}`;
      if (order !== 0) rejectRow(source, skipped, `${locateRow(dataset, b)}: ${reason}`);
      return order <= 0 ? earlier : later;
    },
  });

  // Store the points in the order of the index, so that the version tag does not depend on the order of the rows.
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

/** Reads a column of degrees from -limit to limit. An empty or skipped cell gives NaN. */
function readDegrees(source: LocationTable, name: string, limit: number, skipped: Skipped): Float64Array {
  const column = columnOf(source, name);
  return Float64Array.from(column.codes, (_, row) => {
    const cell = cellOf(column, row) ?? '';
    if (cell === '') return NaN;
    const degrees = degreesOf(cell);
    // Adding 0 turns -0 into 0, which has other bits and would change the tag.
    if (Math.abs(degrees) <= limit) return degrees + 0;
    const reason = `the ${name} ${quote(cell)} is not a number from -${limit} to ${limit}`;
    rejectRow(source, skipped, `${locateRow(source.dataset, row)}: ${reason}`);
    return NaN;
  });
}

function columnOf(source: LocationTable, name: string): Column {
  return columnFor(source.dataset.columns, name) ?? requireColumn(source, name);
}

/** A CSV cell is text, and may have a decimal comma. */
function degreesOf(cell: Json | undefined): number {
  if (typeof cell === 'number') return cell;
  return typeof cell === 'string' && cell !== '' ? Number(cell.replace(',', '.')) : NaN;
}

/** The coordinates that the data gives an address, and the row that they came from. The data must cover the address. */
export function explainLocation(source: LocationTable, data: LocationData, address: Prefix): Point {
  const { dataset } = source;
  const index = data.prefixes[address.family];
  const entry = longestMatch(index, address);
  const prefix = prefixAt(index, entry);
  const label = formatPrefix(prefix);
  const latitude = data.latitudes[index.values[entry]];
  const longitude = data.longitudes[index.values[entry]];
  const latitudes = columnOf(source, 'latitude');
  const longitudes = columnOf(source, 'longitude');
  const isThere = (row: number) =>
    degreesOf(cellOf(latitudes, row)) === latitude && degreesOf(cellOf(longitudes, row)) === longitude;
  const namesPrefix = (entity: string) => {
    const named = parseAddressEntity(entity);
    return named !== undefined && formatPrefix(named) === label;
  };
  const row =
    dataset.kind === 'prefix-table'
      ? (positionsCovering(dataset.prefixes, prefix, prefix.length).find(isThere) ?? -1)
      : dataset.entities.findIndex((entity, at) => isThere(at) && namesPrefix(entity));
  const location = row < 0 ? undefined : locateRow(dataset, row);
  return { label, latitude: String(latitude), longitude: String(longitude), location };
}
