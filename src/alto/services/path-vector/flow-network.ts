// A residual network for computing a maximum flow by the Edmonds-Karp algorithm.
export const SOURCE = 0;
export const SINK = 1;

/** Nodes and arcs are numbers. Arc `a ^ 1` is the reverse of arc `a`, and its residual capacity is the flow on `a`. */
export class FlowNetwork {
  private readonly heads: number[] = [];
  private readonly residual: number[] = [];
  /** The arcs that leave each node. */
  private readonly arcs: number[][] = [[], []];

  addNode(): number {
    return this.arcs.push([]) - 1;
  }

  addArc(from: number, to: number, capacity: number): number {
    const arc = this.heads.push(to, from) - 2;
    this.residual.push(capacity, 0);
    this.arcs[from].push(arc);
    this.arcs[to].push(arc ^ 1);
    return arc;
  }

  /** Sends as much flow as fits along these arcs, and returns the amount. */
  send(path: number[]): number {
    const amount = path.reduce((least, arc) => Math.min(least, this.residual[arc]), Infinity);
    for (const arc of path) {
      this.residual[arc] -= amount;
      this.residual[arc ^ 1] += amount;
    }
    return amount;
  }

  /** Returns the arcs of a shortest path from the source to the sink that has capacity left, if there is one. */
  augmentingPath(): number[] | undefined {
    const arrival = new Int32Array(this.arcs.length).fill(-1);
    const reached = [SOURCE];
    for (let at = 0; at < reached.length && arrival[SINK] < 0; at++) {
      for (const arc of this.arcs[reached[at]]) {
        const head = this.heads[arc];
        if (arrival[head] >= 0 || head === SOURCE || this.residual[arc] <= 0) continue;
        arrival[head] = arc;
        reached.push(head);
      }
    }
    if (arrival[SINK] < 0) return undefined;
    const path: number[] = [];
    for (let node = SINK; node !== SOURCE; node = this.heads[arrival[node] ^ 1]) path.push(arrival[node]);
    return path;
  }
}
