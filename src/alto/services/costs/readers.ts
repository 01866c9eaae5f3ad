// The numbers of one cost type. A place is a PID's number, or a position among locations; -1 is nowhere.
import { greatCircleKm } from '../../../model/geo.js';
import type { CostMatrix, LocationData } from '../../../model/resource-data.js';

export interface CostReader {
  /** NaN where there is none. */
  cost(src: number, dst: number, interval: number): number;
}

export class MatrixReader implements CostReader {
  constructor(private readonly matrix: CostMatrix) {}

  cost(src: number, dst: number, interval: number): number {
    if (src < 0 || dst < 0) return NaN;
    const { rowOf, columnOf, rows, columns, intervals, values } = this.matrix;
    if (rowOf[src] < 0 || columnOf[dst] < 0) return NaN;
    return values[((interval % intervals) * rows + rowOf[src]) * columns + columnOf[dst]];
  }
}

export class DistanceReader implements CostReader {
  constructor(private readonly data: LocationData) {}

  cost(src: number, dst: number): number {
    const { latitudes, longitudes } = this.data;
    return src < 0 || dst < 0 ? NaN : greatCircleKm(latitudes[src], longitudes[src], latitudes[dst], longitudes[dst]);
  }
}

/** Ranks from 1 among the pairs of one request (RFC 7285 §6.2), for costs that no table holds. */
export class RankReader implements CostReader {
  private ranks?: Map<number, number>;

  constructor(
    private readonly reader: CostReader,
    private readonly srcs: number[],
    private readonly dsts: number[],
  ) {}

  cost(src: number, dst: number): number {
    this.ranks ??= this.rank();
    return this.ranks.get(this.reader.cost(src, dst, 0)) ?? NaN;
  }

  private rank(): Map<number, number> {
    const costs = new Set<number>();
    const dsts = new Set(this.dsts);
    for (const src of new Set(this.srcs)) for (const dst of dsts) costs.add(this.reader.cost(src, dst, 0));
    costs.delete(NaN);
    return new Map(Array.from(Float64Array.from(costs).sort(), (cost, at) => [cost, at + 1]));
  }
}
