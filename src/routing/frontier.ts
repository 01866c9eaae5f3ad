/** A binary heap of nodes by distance, then hops. It reads both from the arrays of the search. */
export class Frontier {
  size = 0;
  private readonly heap: Int32Array;
  /** By node; -1 outside the heap. */
  private readonly slotOf: Int32Array;

  constructor(
    private readonly distance: Float64Array,
    private readonly hops: Int32Array,
  ) {
    this.heap = new Int32Array(hops.length);
    this.slotOf = new Int32Array(hops.length).fill(-1);
  }

  /** Adds a node, or moves it up after its route has improved. */
  offer(node: number): void {
    const { heap, slotOf } = this;
    let slot = slotOf[node] < 0 ? this.size++ : slotOf[node];
    while (slot > 0) {
      const above = (slot - 1) >> 1;
      if (!this.isNearer(node, heap[above])) break;
      slotOf[(heap[slot] = heap[above])] = slot;
      slot = above;
    }
    slotOf[(heap[slot] = node)] = slot;
  }

  takeNearest(): number {
    const { heap, slotOf } = this;
    const nearest = heap[0];
    const size = --this.size;
    const last = heap[size];
    let slot = 0;
    for (let below = 1; below < size; below = 2 * slot + 1) {
      if (below + 1 < size && this.isNearer(heap[below + 1], heap[below])) below++;
      if (!this.isNearer(heap[below], last)) break;
      slotOf[(heap[slot] = heap[below])] = slot;
      slot = below;
    }
    slotOf[(heap[slot] = last)] = slot;
    slotOf[nearest] = -1;
    return nearest;
  }

  private isNearer(a: number, b: number): boolean {
    const { distance, hops } = this;
    return distance[a] < distance[b] || (distance[a] === distance[b] && hops[a] < hops[b]);
  }
}
