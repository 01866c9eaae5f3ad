// Reads the costs of one cost type from a resource's data, for ALTO answers and for the analysis alike.
// Sources and destinations are given as places. A place is a PID's number, or for distances between addresses a
// position in the table of coordinates. The place -1 stands for an address that the resource does not cover.
import type { Resources } from '../../../encoding/meta.js';
import { greatCircleKm } from '../../../model/metrics.js';
import type {
  CostData,
  CostMatrix,
  LocationData,
  NetworkMapData,
  OnDemandCostData,
  PidGrid,
} from '../../../model/resource-data.js';
import type { CostType, SpecOf } from '../../../model/resource-spec.js';
import { costOfPair } from './on-demand.js';

export type CostSpec = SpecOf<'cost-map' | 'endpoint-cost'>;
export type AnyCostData = CostData | OnDemandCostData | LocationData;

export interface CostReader {
  /** Returns NaN if the pair has no cost. */
  cost(src: number, dst: number, interval: number): number;
  /** Brings the first costs of a row into the CPU's cache. Reads in a tight loop wait for memory all at once. */
  prefetch?(src: number, dsts: number[], interval: number): void;
}

/** Returns the network map whose PID numbers the matrices of a resource use. The resource must have such matrices. */
export function networkMapOf(spec: CostSpec, resources: Resources): NetworkMapData {
  return resources.get(spec.networkMap!)!.data as NetworkMapData;
}

/** The grids of all cost types of a resource. */
export function gridsOf(data: CostData | OnDemandCostData): PidGrid[] {
  if (data.kind === 'on-demand-costs') return [data.grid];
  return data.routes ? [...data.matrices.values(), data.routes] : [...data.matrices.values()];
}

/** Keeps the PIDs that have a row, or a column, in at least one of the grids. */
export function pidsWithCosts(pids: number[], grids: PidGrid[], side: 'rowOf' | 'columnOf'): number[] {
  return pids.filter(pid => grids.some(grid => grid[side][pid] >= 0));
}

/**
 * Tests whether a cost type gives a number for a pair on its own. A path vector does not, and neither does a rank
 * that no matrix holds, which depends on the other pairs of the request.
 */
export function hasCostPerPair(data: AnyCostData, type: CostType): boolean {
  return data.kind === 'costs' ? data.matrices.has(type.name) : type.mode === 'numerical';
}

/**
 * For a type whose ranks depend on the request, this reads the values that a RankReader then ranks. Where costs are
 * computed on demand, each source takes a search of the whole graph: use OnDemandCosts for more than a few pairs.
 */
export function costReader(data: AnyCostData, type: CostType): CostReader {
  if (data.kind === 'costs') return new MatrixReader(data.matrices.get(type.name)!);
  if (data.kind === 'locations') return new DistanceReader(data);
  return { cost: (src, dst) => costOfPair(data, type.metric, src, dst) };
}

/** Returns a cost as JSON text, or undefined if there is none. */
export function costText(cost: number): string | undefined {
  return Number.isNaN(cost) ? undefined : `${cost}`;
}

/** Nothing reads this. It keeps the compiler from dropping the reads of a prefetch. */
const prefetched = new Float64Array(64);

class MatrixReader implements CostReader {
  constructor(private readonly matrix: CostMatrix) {}

  prefetch(src: number, dsts: number[], interval: number): void {
    const count = Math.min(dsts.length, prefetched.length);
    for (let at = 0; at < count; at++) prefetched[at] = this.cost(src, dsts[at], interval);
  }

  cost(src: number, dst: number, interval: number): number {
    if (src < 0 || dst < 0) return NaN;
    const { rowOf, columnOf, rows, columns, intervals, values } = this.matrix;
    if (rowOf[src] < 0 || columnOf[dst] < 0) return NaN;
    return values[((interval % intervals) * rows + rowOf[src]) * columns + columnOf[dst]];
  }
}

class DistanceReader implements CostReader {
  constructor(private readonly data: LocationData) {}

  cost(src: number, dst: number): number {
    const { latitudes, longitudes } = this.data;
    return src < 0 || dst < 0 ? NaN : greatCircleKm(latitudes[src], longitudes[src], latitudes[dst], longitudes[dst]);
  }
}

/** The pairs of each of these sources with each of these destinations. */
export interface PairBlock {
  srcs: number[];
  dsts: number[];
}

/** Ranks costs among the pairs of one request, starting at 1 (RFC 7285 §6.2). It serves costs that no matrix holds. */
export class RankReader implements CostReader {
  private ranks?: Map<number, number>;

  constructor(
    private readonly reader: CostReader,
    private readonly blocks: PairBlock[],
    private readonly descending: boolean,
  ) {}

  cost(src: number, dst: number): number {
    this.ranks ??= this.rank();
    return this.ranks.get(this.reader.cost(src, dst, 0)) ?? NaN;
  }

  private rank(): Map<number, number> {
    const costs = new Set<number>();
    for (const block of this.blocks) {
      const dsts = new Set(block.dsts);
      for (const src of new Set(block.srcs)) for (const dst of dsts) costs.add(this.reader.cost(src, dst, 0));
    }
    costs.delete(NaN);
    const sorted = Float64Array.from(costs).sort();
    return new Map(Array.from(this.descending ? sorted.reverse() : sorted, (cost, at) => [cost, at + 1]));
  }
}
