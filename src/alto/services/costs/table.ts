// Writes the costs between the sources and the destinations of one request as JSON text.
import { calendarOfCosts } from '../../../model/calendars.js';
import { isMoreBetter, isPathVector } from '../../../model/metrics.js';
import type { CostData, OnDemandCostData, RouteTable } from '../../../model/resource-data.js';
import type { CostOffer, CostType } from '../../../model/resource-spec.js';
import { traceRoute } from '../../../routing/route-table.js';
import { WORK_PER_PIECE } from '../../answer.js';
import { currentInterval } from './calendar.js';
import type { Predicate } from './constraints.js';
import { OnDemandCosts, itemsPerTree, servedRows } from './on-demand.js';
import {
  RankReader,
  costReader,
  costText,
  hasCostPerPair,
  type AnyCostData,
  type CostReader,
  type PairBlock,
} from './readers.js';
import type { Selection } from './selection.js';

/** A path, or a pair whose cost is held for the whole request, takes far more than a matrix's cell: this many items. */
const ITEMS_PER_COSTLY_PAIR = 100;

const FEWER_SOURCES = 'the routes from each source PID are computed on demand, so ask for fewer of them at a time';
const FEWER_PIDS = 'the routes from each source and destination PID are computed on demand, so ask for fewer at a time';

/** The sources or the destinations of a request. */
export interface Axis {
  /** PID names or endpoint addresses. Neither needs escaping in JSON. */
  names: string[];
  /** The place of each name, as a CostReader takes it. */
  places: number[];
}

/** The ends of each source's and each destination's path vectors, as rows of `network`, or -1. */
export interface PathEnds {
  network: OnDemandCostData;
  srcs: number[];
  dsts: number[];
}

/** A request for costs, parsed and checked. */
export interface CostRequest {
  data: AnyCostData;
  selection: Selection;
  constraints: Predicate[][] | undefined;
  offer: CostOffer;
  now: number;
  srcs: Axis;
  dsts: Axis;
  /** Present if some path vector does not run between the PIDs of its ends. */
  pathEnds: PathEnds | undefined;
  /** Whether a source without any cost is still listed, with an empty object. */
  listsEverySource: boolean;
}

/** Returns the path vector at a row and a column of the answer as JSON text, or undefined if there is no route. */
type PathWriter = (row: number, column: number) => string | undefined;

/** How one cost type is read at the time of the request. */
interface TypeReading {
  /** A path vector has none. */
  reader: CostReader | undefined;
  /** The present interval of its table. */
  interval: number;
  /** The intervals in one cycle, if the type comes as a calendar. */
  cycleLength: number | undefined;
}

/** The cost types that an answer shows or tests. */
export function typesRead({ types }: Selection, constraints: Predicate[][] | undefined): CostType[] {
  return constraints ? [...types, ...constraints.flat().map(({ type }) => type)] : types;
}

/** The answer to one cost request. Costs are read while the text is written, so no table of them is held in memory. */
export class CostTable {
  /** The size of the answer, as the limit on answers counts it. */
  readonly items: number;
  /** The number of items and of constraint tests, with the trees that are not cached. A small answer is one piece. */
  readonly work: number;
  /** What a client can do about an answer that is too large, if there is more to say than to ask for less. */
  readonly advice: string | undefined;
  private readonly pairsPerPiece: number;
  private readonly onDemand: OnDemandCosts | undefined;
  /** The routes between the request's `pathEnds`. */
  private readonly paths: OnDemandCosts | undefined;
  /** One for each requested cost type. */
  private readonly readings: TypeReading[];
  private readonly tests: { reading: TypeReading; predicate: Predicate }[][] | undefined;
  private readonly isFiltered: boolean;
  private ranks?: Map<CostType, RankReader>;

  constructor(readonly request: CostRequest) {
    const { data, selection, constraints, srcs, dsts, pathEnds } = request;
    let treeItems = 0;
    let isCached = true;
    if (data.kind === 'on-demand-costs') {
      const types = typesRead(selection, constraints).filter(type => !pathEnds || !isPathVector(type));
      if (types.length > 0) {
        // Paths are traced before any row is written, and only for the pairs that meet the constraints.
        const inAnyOrder = pathEnds !== undefined && constraints !== undefined;
        this.onDemand = new OnDemandCosts(data, types, srcs.places, dsts.places, servedRows, inAnyOrder);
        treeItems = this.onDemand.trees * itemsPerTree(data);
        isCached = this.onDemand.isCached();
        this.advice = this.onDemand.trees > this.onDemand.sources ? FEWER_PIDS : FEWER_SOURCES;
      }
    }
    if (pathEnds) {
      const types = selection.types.filter(isPathVector);
      this.paths = new OnDemandCosts(pathEnds.network, types, pathEnds.srcs, pathEnds.dsts, servedRows);
      treeItems += this.paths.trees * itemsPerTree(pathEnds.network);
      isCached &&= this.paths.isCached();
    }
    this.readings = selection.types.map((type, at) => this.readingOf(type, selection.calendared?.[at]));
    this.tests = constraints?.map(list =>
      list.map(predicate => ({ predicate, reading: this.readingOf(predicate.type) })),
    );
    this.isFiltered = constraints !== undefined || request.offer.sameFamily === true;
    let itemsPerPair = this.ranks || this.onDemand?.holdsCosts ? ITEMS_PER_COSTLY_PAIR - 1 : 0;
    for (const { reader, cycleLength = 1 } of this.readings)
      itemsPerPair += (reader ? 1 : ITEMS_PER_COSTLY_PAIR) * cycleLength;
    const pairs = srcs.places.length * dsts.places.length;
    const pairWork = pairs * (itemsPerPair + (constraints?.flat().length ?? 0));
    this.items = pairs * itemsPerPair + treeItems;
    this.work = pairWork + (isCached ? 0 : treeItems);
    this.pairsPerPiece = (WORK_PER_PIECE * pairs) / pairWork;
  }

  /** Computes what `includes` and `elementsAt` need for a path vector. It yields empty pieces meanwhile. */
  *prepare(): Generator<string> {
    if (this.onDemand) yield* this.onDemand.prepare();
    if (this.paths) yield* this.paths.prepare();
  }

  /** Returns the elements of the route at a row and a column of the answer, or undefined if there is no route. */
  elementsAt(row: number, column: number): number[] | undefined {
    const { data, srcs, dsts, pathEnds } = this.request;
    if (pathEnds) return this.paths!.elementsBetween(pathEnds.srcs[row], pathEnds.dsts[column]);
    if (this.onDemand) return this.onDemand.elementsBetween(srcs.places[row], dsts.places[column]);
    return elementsIn((data as CostData).routes!, srcs.places[row], dsts.places[column]);
  }

  /** Tests whether the pair at a row and a column meets the constraints, and the resource's rule on families. */
  includes(row: number, column: number): boolean {
    const { offer, srcs, dsts } = this.request;
    if (offer.sameFamily && isIpv4(srcs.names[row]) !== isIpv4(dsts.names[column])) return false;
    if (!this.tests) return true;
    const src = srcs.places[row];
    const dst = dsts.places[column];
    return this.tests.some(list =>
      list.every(({ reading, predicate }) => predicate.holdsFor(reading.reader!.cost(src, dst, reading.interval))),
    );
  }

  /** Writes the members of the cost map in pieces, between `opening` and `closing`. */
  *write(opening: string, closing: string, writePath?: PathWriter): Generator<string> {
    const { srcs, dsts, listsEverySource } = this.request;
    const { onDemand, pairsPerPiece } = this;
    const first = this.readings[0];
    if (onDemand) yield* onDemand.prepare();
    let text = opening;
    let rowSeparator = '';
    let pairs = 0;
    for (let row = 0; row < srcs.places.length; row++) {
      if (onDemand?.moveTo(srcs.places[row])) yield '';
      first.reader?.prefetch?.(srcs.places[row], dsts.places, first.interval);
      const rowOpening = `${rowSeparator}"${srcs.names[row]}":{`;
      let isEmpty = true;
      for (let column = 0; column < dsts.places.length; column++) {
        const cell = this.cell(row, column, writePath);
        if (cell !== undefined) {
          text += `${isEmpty ? `${rowOpening}"` : ',"'}${dsts.names[column]}":${cell}`;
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

  private readingOf(type: CostType, isCalendared = false): TypeReading {
    const { offer, data, now } = this.request;
    const calendar = calendarOfCosts(offer, data, type);
    return {
      reader: isPathVector(type) ? undefined : this.readerOf(type),
      interval: currentInterval(calendar, now),
      cycleLength: isCalendared ? calendar!.intervals : undefined,
    };
  }

  private readerOf(type: CostType): CostReader {
    const { data } = this.request;
    const reader = this.onDemand?.readerOf(type.metric) ?? costReader(data, type);
    if (hasCostPerPair(data, type)) return reader;
    this.ranks ??= new Map();
    const ranks = this.ranks.get(type) ?? new RankReader(reader, blocksOf(this.request), isMoreBetter(type.metric));
    this.ranks.set(type, ranks);
    return ranks;
  }

  /** Writes the value of one pair, or returns undefined if the pair is left out. */
  private cell(row: number, column: number, writePath?: PathWriter): string | undefined {
    if (this.isFiltered && !this.includes(row, column)) return undefined;
    const { readings } = this;
    if (!this.request.selection.multi) return this.costs(readings[0], row, column, writePath);
    return arrayOf(readings.length, at => this.costs(readings[at], row, column, writePath));
  }

  /** Writes the cost of one type: the values of its present cycle if it comes as a calendar, else its present value. */
  private costs(reading: TypeReading, row: number, column: number, writePath?: PathWriter): string | undefined {
    const { reader, interval, cycleLength } = reading;
    if (!reader) {
      const path = writePath!(row, column);
      return cycleLength === undefined ? path : arrayOf(cycleLength, () => path);
    }
    const src = this.request.srcs.places[row];
    const dst = this.request.dsts.places[column];
    if (cycleLength === undefined) return costText(reader.cost(src, dst, interval));
    const first = interval - (interval % cycleLength);
    return arrayOf(cycleLength, at => costText(reader.cost(src, dst, first + at)));
  }
}

function isIpv4(endpoint: string): boolean {
  return endpoint.startsWith('ipv4:');
}

/** The pairs of a request, as blocks in which each source goes with each destination. */
function blocksOf({ offer, srcs, dsts }: CostRequest): PairBlock[] {
  if (!offer.sameFamily) return [{ srcs: srcs.places, dsts: dsts.places }];
  const ofFamily = ({ names, places }: Axis, ipv4: boolean) => places.filter((_, at) => isIpv4(names[at]) === ipv4);
  return [true, false].map(ipv4 => ({ srcs: ofFamily(srcs, ipv4), dsts: ofFamily(dsts, ipv4) }));
}

function elementsIn(routes: RouteTable, src: number, dst: number): number[] | undefined {
  const { rowOf, columnOf, columns, nodes, lastNode, arrival, linkFrom } = routes;
  if (src < 0 || dst < 0 || rowOf[src] < 0 || columnOf[dst] < 0) return undefined;
  const last = lastNode[rowOf[src] * columns + columnOf[dst]];
  return last < 0 ? undefined : traceRoute(arrival, rowOf[src] * nodes, linkFrom, last, routes.elementOfNode);
}

/**
 * Writes an array with null for each missing element. If all are missing, the array is left out too (RFC 8189 §4.1.3).
 */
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
