// What the serving threads hold at the moment, for the limits that they share. Each writes a lane of its own.
import { sharedArray } from '../../model/shared-memory.js';

const SLOTS = { connections: 0, streams: 1, views: 2, longPolls: 3, followedBytes: 4, historyBytes: 5 };
const LANE = 8;

export type GaugeName = keyof typeof SLOTS;

export function createGaugeTable(lanes: number): Float64Array {
  return sharedArray(Float64Array, lanes * LANE);
}

export class Gauges {
  /** What a dead thread held in this lane is gone with it. */
  constructor(
    private readonly table: Float64Array,
    private readonly lane: number,
  ) {
    table.fill(0, lane * LANE, (lane + 1) * LANE);
  }

  add(name: GaugeName, amount: number): void {
    this.table[this.lane * LANE + SLOTS[name]] += amount;
  }

  /** Adds one if there is room, with as little time as can be for another thread to take the same place. */
  take(name: GaugeName, limit: number): boolean {
    const at = this.lane * LANE + SLOTS[name];
    if (this.total(name) >= limit) return false;
    this.table[at]++;
    return true;
  }

  total(name: GaugeName): number {
    let total = 0;
    for (let at = SLOTS[name]; at < this.table.length; at += LANE) total += this.table[at];
    return total;
  }
}
