// Computes the costs from one PID when they are asked for, on a network that is too wide for a matrix. Each row takes
// one shortest-path tree, so the rows that were used last are kept, up to a number of bytes.
import type { OnDemandCostData } from '../model/resource-data.js';
import { MemoryBudget, type BudgetHolder } from '../support/memory-budget.js';
import { memoize } from '../support/memoize.js';
import { MetricReader, ROUTE_METRICS } from './metrics.js';
import { nodesAt } from './placement.js';
import { crossLans } from './route-table.js';
import { RouteLengths, type PathTree } from './totals.js';
import { TreeSearch } from './tree.js';

/** The metric under which the routes themselves are asked for. */
export const PATHS = 'ane-path';

/** The routes from one PID, as in one row of a RouteTable. */
export interface RouteRow {
  arrival: Int32Array;
  lastNode: Int32Array;
}

interface Entry extends BudgetHolder {
  content: Float64Array | RouteRow;
  bytes: number;
}

/**
 * Rows are found by the tags of their content. They are therefore shared between resources, and outlive a new version
 * that has the same links, as after a moved prefix. A row that is handed out stays valid when it leaves the cache.
 */
export class RowCache {
  /** How many trees have been computed. A caller compares it to learn whether a row took that much time. */
  treeCount = 0;
  private readonly entries = new Map<string, Entry>();
  private readonly budget = new MemoryBudget();
  private readonly searchOf = memoize((data: OnDemandCostData) => new RowSearch(data));

  constructor(private readonly maxBytes: number) {}

  has(data: OnDemandCostData, metric: string, row: number): boolean {
    return this.entries.has(keyOf(data, metric, row));
  }

  /** The costs of one row, by column. They are for one way, and are not rounded yet. */
  costs(data: OnDemandCostData, metric: string, row: number): Float64Array {
    return this.get(data, metric, row) as Float64Array;
  }

  routes(data: OnDemandCostData, row: number): RouteRow {
    return this.get(data, PATHS, row) as RouteRow;
  }

  private get(data: OnDemandCostData, metric: string, row: number): Entry['content'] {
    const key = keyOf(data, metric, row);
    let entry = this.entries.get(key);
    if (!entry) {
      const search = this.searchOf(data);
      if (search.moveTo(row)) this.treeCount++;
      const content = metric === PATHS ? search.routes() : search.costs(metric);
      const bytes =
        'arrival' in content ? content.arrival.byteLength + content.lastNode.byteLength : content.byteLength;
      entry = { content, bytes, evict: () => void this.entries.delete(key) };
      this.entries.set(key, entry);
    }
    this.budget.hold(entry, entry.bytes, this.maxBytes);
    return entry.content;
  }
}

function keyOf({ routesTag, metrics }: OnDemandCostData, metric: string, row: number): string {
  return `${row} ${metric === PATHS ? routesTag : metrics.get(metric)!.tag}`;
}

/** Holds the tree of one row at a time, so that several metrics of a row take one search. */
class RowSearch {
  private readonly search: TreeSearch;
  private readonly lengths: RouteLengths;
  private readonly readers = new Map<string, MetricReader>();
  private readonly tree: PathTree;
  private row = -1;

  constructor(private readonly data: OnDemandCostData) {
    this.search = new TreeSearch(data.graph);
    this.lengths = new RouteLengths(data.graph);
    this.tree = { roots: new Int32Array(0), arrival: new Int32Array(data.graph.nodeCount) };
  }

  /** Returns whether the tree had to be computed. */
  moveTo(row: number): boolean {
    if (row === this.row) return false;
    this.row = row;
    this.tree.roots = nodesAt(this.data.attachments, row);
    this.search.compute(this.tree);
    return true;
  }

  costs(metric: string): Float64Array {
    const { graph, attachments, metrics, grid } = this.data;
    const reader =
      this.readers.get(metric) ??
      new MetricReader(graph, attachments, ROUTE_METRICS.get(metric)!, metrics.get(metric)!.linkValues);
    this.readers.set(metric, reader);
    const costs = new Float64Array(grid.columns);
    reader.open(this.tree);
    reader.fill(costs);
    return costs;
  }

  routes(): RouteRow {
    const { graph, attachments, grid } = this.data;
    const { tree, lengths } = this;
    lengths.open(tree);
    return {
      arrival: crossLans(graph, tree.arrival, tree.arrival.slice()),
      lastNode: new Int32Array(grid.columns).map((_, column) => lengths.lastNode(attachments, column)),
    };
  }
}
