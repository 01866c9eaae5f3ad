// A maximum flow, by the method of Edmonds and Karp.
export const [SOURCE, SINK] = [0, 1];

/** Nodes and arcs are numbers. Arc `a ^ 1` runs against arc `a`, and has room for what `a` carries. */
export class FlowNetwork {
  private readonly heads: number[] = [];
  private readonly room: number[] = [];
  /** By node, the arcs that leave it. */
  private readonly arcs: number[][] = [[], []];

  addNode(): number {
    return this.arcs.push([]) - 1;
  }

  addArc(from: number, to: number, capacity: number): number {
    const arc = this.heads.push(to, from) - 2;
    this.room.push(capacity, 0);
    this.arcs[from].push(arc);
    this.arcs[to].push(arc ^ 1);
    return arc;
  }

  /** Sends all that fits along these arcs, and says how much that was. */
  send(path: number[]): number {
    const amount = path.reduce((least, arc) => Math.min(least, this.room[arc]), Infinity);
    for (const arc of path) {
      this.room[arc] -= amount;
      this.room[arc ^ 1] += amount;
    }
    return amount;
  }

  /** The arcs of a shortest way from the source to the sink that has room left. */
  openPath(): number[] | undefined {
    const arrival = new Int32Array(this.arcs.length).fill(-1);
    const reached = [SOURCE];
    for (let at = 0; at < reached.length && arrival[SINK] < 0; at++) {
      for (const arc of this.arcs[reached[at]]) {
        const head = this.heads[arc];
        if (arrival[head] >= 0 || head === SOURCE || this.room[arc] <= 0) continue;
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
