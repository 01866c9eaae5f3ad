// Writes the costs between the sources and the destinations of one request as JSON text.
import { isMoreBetter, isPathVector } from '../../../model/metrics.js';
import type { CostData, RouteTable } from '../../../model/resource-data.js';
import type { Calendar, CostType } from '../../../model/resource-spec.js';
import { traceRoute } from '../../../routing/route-table.js';
import { WORK_PER_PIECE } from '../../answer.js';
import { currentInterval } from './calendar.js';
import type { Predicate } from './constraints.js';
import { OnDemandCosts, itemsPerTree, servedRows } from './on-demand.js';
import { RankReader, costReader, costText, hasCostPerPair, type AnyCostData, type CostReader } from './readers.js';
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

/** A request for costs, parsed and checked. */
export interface CostRequest {
  data: AnyCostData;
  selection: Selection;
  constraints: Predicate[][] | undefined;
  calendar: Calendar | undefined;
  now: number;
  srcs: Axis;
  dsts: Axis;
  /** Whether a source without any cost is still listed, with an empty object. */
  listsEverySource: boolean;
}

/** Returns the path vector between two places as JSON text, or undefined if there is no route. */
type PathWriter = (src: number, dst: number) => string | undefined;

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
  private readonly interval: number;
  /** One reader for each requested cost type, with undefined for a path vector. */
  private readonly readers: (CostReader | undefined)[];
  private readonly tests: { reader: CostReader; predicate: Predicate }[][] | undefined;
  private ranks?: Map<CostType, RankReader>;

  constructor(readonly request: CostRequest) {
    const { data, selection, constraints, calendar, now, srcs, dsts } = request;
    let treeItems = 0;
    if (data.kind === 'on-demand-costs') {
      const types = constraints ? [...selection.types, ...constraints.flat().map(({ type }) => type)] : selection.types;
      this.onDemand = new OnDemandCosts(data, types, srcs.places, dsts.places, servedRows);
      treeItems = this.onDemand.trees * itemsPerTree(data);
      this.advice = this.onDemand.trees > this.onDemand.sources ? FEWER_PIDS : FEWER_SOURCES;
    }
    this.interval = currentInterval(calendar, now);
    this.readers = selection.types.map(type => (isPathVector(type) ? undefined : this.readerOf(type)));
    this.tests = constraints?.map(list =>
      list.map(predicate => ({ predicate, reader: this.readerOf(predicate.type) })),
    );
    let itemsPerPair = this.ranks || this.onDemand?.holdsCosts ? ITEMS_PER_COSTLY_PAIR - 1 : 0;
    for (let at = 0; at < this.readers.length; at++) {
      itemsPerPair +=
        (this.readers[at] ? 1 : ITEMS_PER_COSTLY_PAIR) * (selection.calendared?.[at] ? calendar!.intervals : 1);
    }
    const pairs = srcs.places.length * dsts.places.length;
    const pairWork = pairs * (itemsPerPair + (constraints?.flat().length ?? 0));
    this.items = pairs * itemsPerPair + treeItems;
    this.work = pairWork + (treeItems > 0 && !this.onDemand!.isCached() ? treeItems : 0);
    this.pairsPerPiece = (WORK_PER_PIECE * pairs) / pairWork;
  }

  /** Computes what `passes` and `linksBetween` need for a path vector. It yields empty pieces meanwhile. */
  *prepare(): Generator<string> {
    if (this.onDemand) yield* this.onDemand.prepare();
  }

  /** Returns the links of the route from one PID to another, or undefined if there is no route. */
  linksBetween(src: number, dst: number): number[] | undefined {
    if (this.onDemand) return this.onDemand.linksBetween(src, dst);
    return linksIn((this.request.data as CostData).routes!, src, dst);
  }

  /** Tests whether a pair meets the constraints. */
  passes(src: number, dst: number): boolean {
    return (
      this.tests?.some(list =>
        list.every(({ reader, predicate }) => predicate.holdsFor(reader.cost(src, dst, this.interval))),
      ) ?? true
    );
  }

  /** Writes the members of the cost map in pieces, between `opening` and `closing`. */
  *write(opening: string, closing: string, writePath?: PathWriter): Generator<string> {
    const { srcs, dsts, listsEverySource } = this.request;
    const { onDemand, pairsPerPiece } = this;
    if (onDemand) yield* onDemand.prepare();
    let text = opening;
    let rowSeparator = '';
    let pairs = 0;
    for (let row = 0; row < srcs.places.length; row++) {
      if (onDemand?.moveTo(srcs.places[row])) yield '';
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
    const { data, srcs, dsts } = this.request;
    const reader = this.onDemand?.readerOf(type.metric) ?? costReader(data, type);
    if (hasCostPerPair(data, type)) return reader;
    this.ranks ??= new Map();
    const ranks = this.ranks.get(type) ?? new RankReader(reader, srcs.places, dsts.places, isMoreBetter(type.metric));
    this.ranks.set(type, ranks);
    return ranks;
  }

  /** Writes the value of one pair, or returns undefined if the pair is left out. */
  private cell(src: number, dst: number, writePath?: PathWriter): string | undefined {
    if (this.tests && !this.passes(src, dst)) return undefined;
    if (!this.request.selection.multi) return this.costs(0, src, dst, writePath);
    return arrayOf(this.readers.length, at => this.costs(at, src, dst, writePath));
  }

  /**
   * Writes the cost of the type at one position of the request: its whole calendar if asked for, else its current
   * value.
   */
  private costs(at: number, src: number, dst: number, writePath?: PathWriter): string | undefined {
    const { selection, calendar } = this.request;
    const reader = this.readers[at];
    if (!selection.calendared?.[at])
      return reader ? costText(reader.cost(src, dst, this.interval)) : writePath!(src, dst);
    const path = reader ? undefined : writePath!(src, dst);
    return arrayOf(calendar!.intervals, interval => (reader ? costText(reader.cost(src, dst, interval)) : path));
  }
}

function linksIn(routes: RouteTable, src: number, dst: number): number[] | undefined {
  const { rowOf, columnOf, columns, nodes, lastNode, arrival, linkFrom } = routes;
  if (src < 0 || dst < 0 || rowOf[src] < 0 || columnOf[dst] < 0) return undefined;
  const last = lastNode[rowOf[src] * columns + columnOf[dst]];
  return last < 0 ? undefined : traceRoute(arrival, rowOf[src] * nodes, linkFrom, last);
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
