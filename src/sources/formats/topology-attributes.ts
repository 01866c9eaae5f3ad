// Reads the attributes of nodes and links under the names that other tools give them, and warns of those that look
// meant but are left unused.
import type { TopologyLink, TopologyNode } from '../../model/dataset.js';
import { InputError, quote } from '../../support/errors.js';
import type { ParseContext, RecordLocation } from '../format.js';
import { optionalNumber } from './topology.js';

type Attributes = Iterable<[name: string, value: string]>;

const STATUS_NAME = /^(link|oper|operational|admin|administrative)?(status|state)$/;
const UP_FLAG_NAME = /^(is)?(up|enabled|active)$/;
const DOWN_FLAG_NAME = /^(is)?(down|disabled|shutdown)$/;
const TRUE = /^(true|yes|1)$/;
const FALSE = /^(false|no|0)$/;
/** In RFC 8776, "maintenance" is disabled in the data plane, and "preparing-maintenance" still forwards. */
const DOWN = /^((admin|lowerlayer)?down|disabled|inactive|offline|failed|shutdown|outofservice|maintenance|false)$/;
const UP = /^(up|enabled|active|online|ok|connected|inservice|preparingmaintenance|unknown|true|nan|)$/;

/** Names that suggest a value of a link. Their unit or meaning is not certain, so they are only named in a warning. */
const LOOKALIKES = {
  metric: /metric\d?$|cost|weight|^(distance|length)/,
  delay: /delay|latency|^rtt/,
  bandwidth: /bandwidth|capacity|speed|^(bw|rate)$/,
  loss: /loss/,
};

/** Makes "Oper_Status" and "oper-status" equal. */
const simplify = (text: string) => text.toLowerCase().replace(/[\s_-]/g, '');

export function ignoringCase(data: Map<string, string>): (lowerCaseName: string) => string | undefined {
  const lowered = new Map<string, string>();
  for (const [name, value] of data) lowered.set(name.toLowerCase(), value);
  return name => data.get(name) ?? lowered.get(name);
}

/** Interprets the attributes of one topology. Each kind of doubt gives one warning, at the first place where it arose. */
export class AttributeReader {
  private readonly doubts = new Map<string, { message: string; location: RecordLocation; count: number }>();

  constructor(private readonly context: ParseContext) {}

  /** Notes a doubt about one record. Doubts of the same `kind` are counted together. */
  doubt(kind: string, message: string, location: RecordLocation): void {
    const known = this.doubts.get(kind);
    if (known) known.count++;
    else this.doubts.set(kind, { message, location, count: 1 });
  }

  /**
   * Parses a number whose name other tools also use for other things. A bad value is therefore a warning, and not a bad
   * record.
   */
  number(
    text: string | undefined,
    name: string,
    location: RecordLocation,
    min?: number,
    max?: number,
  ): number | undefined {
    try {
      return optionalNumber(text, name, min, max);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.doubt(`number ${name}`, `${error.message}, so it is not used`, location);
      return undefined;
    }
  }

  /** The metric of a link that has no "metric", as NetworkX, igraph and Gephi name it. */
  weightOrCost(value: (name: string) => string | undefined, location: RecordLocation): number | undefined {
    const weight = this.number(value('weight'), 'weight', location);
    const cost = this.number(value('cost'), 'cost', location);
    if (weight !== undefined && cost !== undefined && weight !== cost)
      this.doubt(
        'cost',
        'a link has both "weight" and "cost"; "weight" is its metric, and "cost" is not used',
        location,
      );
    return weight ?? cost;
  }

  /** Whether any attribute says that the node or link is out of service. */
  isDown(kind: 'node' | 'link', attributes: Attributes, location: RecordLocation): boolean {
    for (const [name, text] of attributes) {
      const key = simplify(name);
      const value = simplify(text);
      if (UP_FLAG_NAME.test(key) && FALSE.test(value)) return true;
      if (DOWN_FLAG_NAME.test(key) && TRUE.test(value)) return true;
      if (!STATUS_NAME.test(key)) continue;
      if (DOWN.test(value)) return true;
      // The "state" of a node is usually a part of its address.
      if (UP.test(value) || (kind === 'node' && key === 'state')) continue;
      const message = `the ${name} ${quote(text)} is neither "up" nor "down", so the ${kind} counts as up`;
      this.doubt(`${kind} status ${key}`, message, location);
    }
    return false;
  }

  /** Gives a node its coordinates. Values that the caller has already parsed are passed in `given`. */
  locate(
    node: TopologyNode,
    value: (name: string) => string | undefined,
    location: RecordLocation,
    given: Pick<TopologyNode, 'latitude' | 'longitude'> = {},
  ): void {
    const first = (names: string[], limit: number) =>
      names.map(name => this.number(value(name), name, location, -limit, limit)).find(found => found !== undefined);
    const latitude = given.latitude ?? first(['latitude', 'lat'], 90);
    const longitude = given.longitude ?? first(['longitude', 'lon', 'lng', 'long'], 360);
    if (latitude !== undefined && longitude !== undefined) Object.assign(node, { latitude, longitude });
    else if (latitude !== undefined || longitude !== undefined)
      this.doubt('coordinates', `the node ${quote(node.id)} has only one coordinate, which is not used`, location);
  }

  /** Notes the attributes that look like a value which the link lacks. Pass only those that were not read. */
  noteUnused(link: Partial<TopologyLink>, attributes: Attributes, location: RecordLocation): void {
    for (const [name, text] of attributes) {
      if (!/\d/.test(text)) continue;
      const key = simplify(name);
      const field = (['delay', 'bandwidth', 'loss', 'metric'] as const).find(field => LOOKALIKES[field].test(key));
      if (field && link[field] === undefined)
        this.doubt(`unused ${name}`, `${quote(name)} is not read, and the link has no ${field}`, location);
    }
  }

  /** Gives the warnings. Call it once, after the last record. */
  report(): void {
    for (const { message, location, count } of this.doubts.values())
      this.context.warn(count > 1 ? `${message} (and ${count - 1} more like it)` : message, location);
  }
}
