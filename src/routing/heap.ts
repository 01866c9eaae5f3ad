// The priority queue of Dijkstra's algorithm.

/**
 * A binary min-heap of nodes, ordered by distance and then by hops. It reads both keys from the search's own arrays.
 */
export class NodeHeap {
  size = 0;
  private readonly heap: Int32Array;
  /** The slot of each node in `heap`, or -1 for a node that is not queued. */
  private readonly slotOf: Int32Array;

  constructor(
    private readonly distance: Float64Array,
    private readonly hops: Int32Array,
  ) {
    this.heap = new Int32Array(hops.length);
    this.slotOf = new Int32Array(hops.length).fill(-1);
  }

  /** Adds a node. If it is queued already, moves it up to match its improved distance (decrease-key). */
  push(node: number): void {
    const { heap, slotOf } = this;
    let slot = slotOf[node] < 0 ? this.size++ : slotOf[node];
    while (slot > 0) {
      const parent = (slot - 1) >> 1;
      if (!this.isNearer(node, heap[parent])) break;
      this.place(heap[parent], slot);
      slot = parent;
    }
    this.place(node, slot);
  }

  /** Removes and returns the nearest node. The heap must not be empty. */
  pop(): number {
    const { heap, slotOf } = this;
    const nearest = heap[0];
    const size = --this.size;
    const last = heap[size];
    let slot = 0;
    for (let child = 1; child < size; child = 2 * slot + 1) {
      if (child + 1 < size && this.isNearer(heap[child + 1], heap[child])) child++;
      if (!this.isNearer(heap[child], last)) break;
      this.place(heap[child], slot);
      slot = child;
    }
    this.place(last, slot);
    slotOf[nearest] = -1;
    return nearest;
  }

  private place(node: number, slot: number): void {
    this.heap[slot] = node;
    this.slotOf[node] = slot;
  }

  private isNearer(a: number, b: number): boolean {
    const { distance, hops } = this;
    return distance[a] < distance[b] || (distance[a] === distance[b] && hops[a] < hops[b]);
  }
}
