// Turns the records of a MaxMind DB file into cells: those that a mapping names, and the usual ones.
import { quote } from '../../support/errors.js';
import { isJsonObject, type Json } from '../../support/json.js';
import type { ParseContext } from '../format.js';
import { cellOfJson, valueAt } from './json/records.js';
import { FieldMapping } from './table/fields.js';

type Cells = (Json | undefined)[];

const MAX_FIELDS_NAMED = 20;

/**
 * The paths at which a record may hold each column's value: MaxMind's layout first, then the flat layout of other
 * publishers.
 */
const COLUMNS: Record<string, string[]> = {
  asn: ['autonomous_system_number', 'traits.autonomous_system_number', 'asn'],
  organization: ['autonomous_system_organization', 'traits.autonomous_system_organization', 'organization', 'as_name'],
  country: ['country.iso_code', 'country_code', 'country'],
  city: ['city.names.en', 'city'],
  latitude: ['location.latitude', 'latitude', 'lat', 'location.lat'],
  longitude: ['location.longitude', 'longitude', 'lng', 'lon', 'location.lng', 'location.lon'],
};
const USUAL_PATHS = new Map(Object.entries(COLUMNS).map(([name, paths]) => [name, paths.map(path => path.split('.'))]));

export class MmdbColumns {
  readonly names: string[];
  private readonly mapping: FieldMapping;
  /** The paths of the usual columns that the mapping leaves. */
  private readonly paths: (string[][] | undefined)[];
  private readonly fields = new Set<string>();

  constructor(private readonly context: ParseContext) {
    this.mapping = new FieldMapping(context);
    const usual = Object.keys(COLUMNS).filter(name => !this.mapping.replaces(name));
    this.names = [...this.mapping.names, ...usual];
    this.paths = usual.map(name => USUAL_PATHS.get(name));
  }

  cellsOf(record: Json): Cells {
    if (isJsonObject(record) && this.fields.size < MAX_FIELDS_NAMED)
      for (const name of Object.keys(record).slice(0, MAX_FIELDS_NAMED)) this.fields.add(name);
    const usualAt = (path: string[]) =>
      path.reduce<Json | undefined>((value, name) => (isJsonObject(value) ? value[name] : undefined), record);
    const isCell = (value: unknown) => Number.isFinite(value) || (typeof value === 'string' && value !== '');
    const usualCell = (paths: string[][] = []) => paths.map(usualAt).find(isCell);
    // A mapping may name a field by its path, or one of the usual columns.
    const field = (name: string) =>
      cellOfJson(valueAt(record, name.split('.'))) ?? cellOfJson(usualCell(USUAL_PATHS.get(name.toLowerCase())));
    return [...this.mapping.cellsOf(field), ...this.paths.map(usualCell)];
  }

  /** Refuses a mapped column that no record filled. Warns if none was filled, or only one of the two coordinates. */
  finish(rows: Cells[]): void {
    const { context, fields } = this;
    this.mapping.finish(() => fields);
    const filled = this.names
      .filter((_, column) => rows.some(cells => cells[column] !== undefined))
      .map(name => name.toLowerCase());
    const found = [...fields].map(quote).join(', ');
    if (filled.length === 0 && fields.size > 0) context.warn(`none of the fields of its records is read: ${found}`);
    if (filled.includes('latitude') !== filled.includes('longitude'))
      context.warn(`only one of the two coordinates was found among the fields ${found}`);
  }
}
