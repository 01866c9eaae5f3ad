// Where each node is drawn, in any unit.
import type { TopologyOutput } from '../../../analysis/outputs.js';
import type { Point } from '../gestures.js';

/** Bounds the pairs of nodes whose distance the layout tries to keep, and with them its time. */
const MAX_PAIRS = 100_000;
const ROUNDS = 30;
const GOLDEN_ANGLE = 2.399963;

export function layOut({ node: nodes = [], link: links = [] }: TopologyOutput): { points: Point[]; isMap: boolean } {
  const neighbours = nodes.map((): number[] => []);
  for (const { from, to } of links) {
    neighbours[from].push(to);
    neighbours[to].push(from);
  }
  const places = nodes.map(({ longitude, latitude }): Point | undefined =>
    longitude && latitude ? [Number(longitude), Number(latitude)] : undefined,
  );
  const known = places.filter(place => place !== undefined);
  const isMap = known.length * 2 >= nodes.length && new Set(known.map(String)).size > 1;
  return { points: isMap ? onMap(places, neighbours) : byHops(neighbours), isMap };
}

/** A point of a sunflower's pattern, so that no two are the same. */
function seed(index: number, unit: number): Point {
  const radius = unit * Math.sqrt(index);
  return [radius * Math.cos(index * GOLDEN_ANGLE), radius * Math.sin(index * GOLDEN_ANGLE)];
}

function centreOf(points: Point[]): Point {
  const mean = (axis: number) => points.reduce((sum, point) => sum + point[axis], 0) / points.length;
  return [mean(0), mean(1)];
}

/** A node without coordinates lies among its neighbours, and nodes in one place are moved a little apart. */
function onMap(places: (Point | undefined)[], neighbours: number[][]): Point[] {
  const known = places.filter(place => place !== undefined);
  const span = (longitudes: number[]) => Math.max(...longitudes) - Math.min(...longitudes);
  const eastward = (longitude: number) => (longitude + 360) % 360;
  const longitudes = known.map(([longitude]) => longitude);
  const crossesPacific = span(longitudes.map(eastward)) < span(longitudes) - 1;
  const squeeze = Math.cos((centreOf(known)[1] * Math.PI) / 180);
  const project = ([east, north]: Point): Point => [(crossesPacific ? eastward(east) : east) * squeeze, -north];
  const projected = known.map(project);
  const unit = Math.max(...[0, 1].map(axis => span(projected.map(point => point[axis])))) / 100;
  const crowds = new Map<string, number>();
  return places.map((place, node) => {
    const near = (place ? [place] : neighbours[node].flatMap(other => (places[other] ? [places[other]] : []))).map(
      project,
    );
    const centre = centreOf(near.length > 0 ? near : projected);
    const rank = crowds.get(String(centre)) ?? 0;
    crowds.set(String(centre), rank + 1);
    const offset = seed(rank, unit);
    return [centre[0] + offset[0], centre[1] + offset[1]];
  });
}

/** Stress minimisation: pairs of nodes are moved, ever more gently, towards their distance in hops. */
function byHops(neighbours: number[][]): Point[] {
  if (neighbours.length === 0) return [];
  const points = neighbours.map((_, node) => seed(node, 1));
  const pivots = Math.min(points.length, Math.ceil(MAX_PAIRS / points.length));
  const farthest = Math.max(1, ...hopsFrom(0, neighbours));
  for (let round = 0; round < ROUNDS; round++) {
    const heat = farthest ** 2 * (0.05 / farthest ** 2) ** (round / (ROUNDS - 1));
    const settle = (one: number, other: number, hops: number) =>
      pull(points[one], points[other], hops, heat / (hops * hops));
    // In a large topology, each round measures from other nodes.
    for (let at = 0; at < pivots; at++) {
      const pivot = (Math.floor((at * points.length) / pivots) + round) % points.length;
      hopsFrom(pivot, neighbours).forEach(
        (hops, node) => hops !== 0 && settle(pivot, node, hops < 0 ? farthest + 1 : hops),
      );
    }
    neighbours.forEach((others, node) => others.forEach(other => settle(node, other, 1)));
  }
  return points;
}

function pull(one: Point, other: Point, wanted: number, strength: number): void {
  const [dx, dy] = [other[0] - one[0], other[1] - one[1]];
  const distance = Math.sqrt(dx * dx + dy * dy) || 1;
  const share = (Math.min(1, strength) * (distance - wanted)) / (2 * distance);
  one[0] += dx * share;
  one[1] += dy * share;
  other[0] -= dx * share;
  other[1] -= dy * share;
}

/** -1 for a node that cannot be reached. */
function hopsFrom(start: number, neighbours: number[][]): Int32Array {
  const hops = new Int32Array(neighbours.length).fill(-1);
  hops[start] = 0;
  const queue = [start];
  for (const node of queue) {
    for (const next of neighbours[node]) {
      if (hops[next] >= 0) continue;
      hops[next] = hops[node] + 1;
      queue.push(next);
    }
  }
  return hops;
}
