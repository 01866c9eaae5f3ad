// The costs that one request asks for, between its sources and its destinations, as JSON text.
import { isPathVector } from '../../../model/metrics.js';
import type { CostData, LocationData } from '../../../model/resource-data.js';
import type { Calendar, CostType } from '../../../model/resource-spec.js';
import { WORK_PER_PIECE } from '../json-answer.js';
import { currentInterval } from './calendar.js';
import type { Predicate } from './constraints.js';
import { DistanceReader, MatrixReader, RankReader, type CostReader } from './readers.js';
import type { Selection } from './selection.js';

/** The items that a pair counts as when it takes far more work than reading a table: a path, or a rank of distances. */
const COSTLY_PAIR = 100;

/** The sources or the destinations of a request. */
export interface Axis {
  /** PID names or endpoint addresses: neither needs an escape in JSON. */
  names: string[];
  places: number[];
}

export interface CostQuestion {
  data: CostData | LocationData;
  selection: Selection;
  constraints: Predicate[][] | undefined;
  calendar: Calendar | undefined;
  now: number;
  srcs: Axis;
  dsts: Axis;
  /** Whether a source without any cost is listed all the same. */
  listsEverySource: boolean;
}

/** The JSON text of the path vector between two places, if they have one. */
type PathWriter = (src: number, dst: number) => string | undefined;

export class CostTable {
  /** For the limit on an answer's size. */
  readonly items: number;
  /** The items, and the tests on them. */
  readonly work: number;
  private readonly interval: number;
  /** For each type asked for; none for a path vector. */
  private readonly readers: (CostReader | undefined)[];
  private readonly tests: { reader: CostReader; predicate: Predicate }[][] | undefined;
  private ranks?: RankReader;

  constructor(readonly question: CostQuestion) {
    const { selection, constraints, calendar, now, srcs, dsts } = question;
    this.interval = calendar ? currentInterval(calendar, now) : 0;
    this.readers = selection.types.map(type => (isPathVector(type) ? undefined : this.readerOf(type)));
    this.tests = constraints?.map(list =>
      list.map(predicate => ({ predicate, reader: this.readerOf(predicate.type) })),
    );
    let itemsPerPair = this.ranks ? COSTLY_PAIR - 1 : 0;
    for (let at = 0; at < this.readers.length; at++) {
      itemsPerPair += (this.readers[at] ? 1 : COSTLY_PAIR) * (selection.calendared?.[at] ? calendar!.intervals : 1);
    }
    const pairs = srcs.places.length * dsts.places.length;
    this.items = pairs * itemsPerPair;
    this.work = this.items + pairs * (constraints?.flat().length ?? 0);
  }

  /** Whether a pair meets the constraints. */
  passes(src: number, dst: number): boolean {
    return (
      this.tests?.some(list =>
        list.every(({ reader, predicate }) => predicate.holdsFor(reader.cost(src, dst, this.interval))),
      ) ?? true
    );
  }

  /** The members of the cost map, between `opening` and `closing`. */
  *write(opening: string, closing: string, writePath?: PathWriter): Generator<string> {
    const { srcs, dsts, listsEverySource } = this.question;
    const pairsPerPiece = (WORK_PER_PIECE * srcs.places.length * dsts.places.length) / this.work;
    let text = opening;
    let rowSeparator = '';
    let pairs = 0;
    for (let row = 0; row < srcs.places.length; row++) {
      const rowOpening = `${rowSeparator}"${srcs.names[row]}":{`;
      let isEmpty = true;
      for (let column = 0; column < dsts.places.length; column++) {
        const cell = this.cell(srcs.places[row], dsts.places[column], writePath);
        if (cell !== undefined) {
          text += `${isEmpty ? rowOpening : ','}"${dsts.names[column]}":${cell}`;
          isEmpty = false;
        }
        if (++pairs >= pairsPerPiece) {
          yield text;
          text = '';
          pairs = 0;
        }
      }
      if (isEmpty && !listsEverySource) continue;
      text += isEmpty ? `${rowOpening}}` : '}';
      rowSeparator = ',';
    }
    yield text + closing;
  }

  private readerOf(type: CostType): CostReader {
    const { data, srcs, dsts } = this.question;
    if (data.kind === 'costs') return new MatrixReader(data.matrices.get(type.name)!);
    if (type.mode !== 'ordinal') return new DistanceReader(data);
    return (this.ranks ??= new RankReader(new DistanceReader(data), srcs.places, dsts.places));
  }

  private cell(src: number, dst: number, writePath?: PathWriter): string | undefined {
    if (this.tests && !this.passes(src, dst)) return undefined;
    if (!this.question.selection.multi) return this.costs(0, src, dst, writePath);
    return arrayOf(this.readers.length, at => this.costs(at, src, dst, writePath));
  }

  /** Of the type at one position of the request: its calendar, or its value now. */
  private costs(at: number, src: number, dst: number, writePath?: PathWriter): string | undefined {
    const { selection, calendar } = this.question;
    const reader = this.readers[at];
    if (!selection.calendared?.[at])
      return reader ? numberText(reader.cost(src, dst, this.interval)) : writePath!(src, dst);
    const path = reader ? undefined : writePath!(src, dst);
    return arrayOf(calendar!.intervals, interval => (reader ? numberText(reader.cost(src, dst, interval)) : path));
  }
}

function numberText(cost: number): string | undefined {
  return Number.isNaN(cost) ? undefined : `${cost}`;
}

/** A missing element is null, and an array of nothing else is itself missing (RFC 8189 §4.1.3). */
function arrayOf(length: number, elementAt: (at: number) => string | undefined): string | undefined {
  let text = '[';
  let isEmpty = true;
  for (let at = 0; at < length; at++) {
    const element = elementAt(at);
    isEmpty &&= element === undefined;
    text += (at > 0 ? ',' : '') + (element ?? 'null');
  }
  return isEmpty ? undefined : `${text}]`;
}
