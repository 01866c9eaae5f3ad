// Computes where each node of a topology is drawn. The unit is arbitrary, since the drawing scales the result.
import type { NodePair, TopologyOutput } from '../../../analysis/outputs.js';
import type { Point } from '../gestures.js';

/** Limits how many pairs of nodes each round adjusts, and so the time that the layout takes. */
const MAX_PAIRS = 100_000;
const ROUNDS = 30;
const GOLDEN_ANGLE = 2.399963;

/** Includes the links that are drained, in an order that a drain does not change, so that no node moves. */
export function allLinks({ link = [], 'down-link': down = [] }: TopologyOutput): NodePair[] {
  return [...link, ...down].sort((one, other) => one.from - other.from || one.to - other.to);
}

/** Uses the nodes' coordinates if at least half of them have some. Otherwise it lays them out by hop count. */
export function layOut(topology: TopologyOutput): { points: Point[]; isMap: boolean } {
  const { node: nodes = [] } = topology;
  const neighbours = nodes.map((): number[] => []);
  for (const { from, to } of allLinks(topology)) {
    neighbours[from].push(to);
    neighbours[to].push(from);
  }
  const places = nodes.map(({ longitude, latitude }): Point | undefined =>
    longitude && latitude ? [Number(longitude), Number(latitude)] : undefined,
  );
  const known = places.filter(place => place !== undefined);
  const isMap = known.length * 2 >= nodes.length && new Set(known.map(String)).size > 1;
  return { points: isMap ? geographicLayout(places, neighbours) : stressLayout(neighbours), isMap };
}

/** Returns a point on a sunflower spiral, which gives each index a different position. */
function spiralPoint(index: number, unit: number): Point {
  const radius = unit * Math.sqrt(index);
  return [radius * Math.cos(index * GOLDEN_ANGLE), radius * Math.sin(index * GOLDEN_ANGLE)];
}

function centreOf(points: Point[]): Point {
  const mean = (axis: number) => points.reduce((sum, point) => sum + point[axis], 0) / points.length;
  return [mean(0), mean(1)];
}

/**
 * Projects the coordinates. A node without any is put among its neighbours, and nodes in one place are moved slightly
 * apart.
 */
function geographicLayout(places: (Point | undefined)[], neighbours: number[][]): Point[] {
  const known = places.filter(place => place !== undefined);
  const span = (longitudes: number[]) => Math.max(...longitudes) - Math.min(...longitudes);
  const eastward = (longitude: number) => (longitude + 360) % 360;
  const longitudes = known.map(([longitude]) => longitude);
  const crossesPacific = span(longitudes.map(eastward)) < span(longitudes) - 1;
  const longitudeScale = Math.cos((centreOf(known)[1] * Math.PI) / 180);
  const project = ([east, north]: Point): Point => [(crossesPacific ? eastward(east) : east) * longitudeScale, -north];
  const projected = known.map(project);
  const unit = Math.max(...[0, 1].map(axis => span(projected.map(point => point[axis])))) / 100;
  const nodesAtPoint = new Map<string, number>();
  return places.map((place, node) => {
    const near = (place ? [place] : neighbours[node].flatMap(other => (places[other] ? [places[other]] : []))).map(
      project,
    );
    const centre = centreOf(near.length > 0 ? near : projected);
    const rank = nodesAtPoint.get(String(centre)) ?? 0;
    nodesAtPoint.set(String(centre), rank + 1);
    const offset = spiralPoint(rank, unit);
    return [centre[0] + offset[0], centre[1] + offset[1]];
  });
}

/** Minimises stress: each round moves pairs of nodes towards their distance in hops, in smaller steps than the last. */
function stressLayout(neighbours: number[][]): Point[] {
  if (neighbours.length === 0) return [];
  const points = neighbours.map((_, node) => spiralPoint(node, 1));
  const pivots = Math.min(points.length, Math.ceil(MAX_PAIRS / points.length));
  const farthest = Math.max(1, ...hopsFrom(0, neighbours));
  for (let round = 0; round < ROUNDS; round++) {
    const stepSize = farthest ** 2 * (0.05 / farthest ** 2) ** (round / (ROUNDS - 1));
    const adjust = (one: number, other: number, hops: number) =>
      pull(points[one], points[other], hops, stepSize / (hops * hops));
    // A large topology has fewer pivots than nodes, so each round uses different ones.
    for (let at = 0; at < pivots; at++) {
      const pivot = (Math.floor((at * points.length) / pivots) + round) % points.length;
      hopsFrom(pivot, neighbours).forEach(
        (hops, node) => hops !== 0 && adjust(pivot, node, hops < 0 ? farthest + 1 : hops),
      );
    }
    neighbours.forEach((others, node) => others.forEach(other => adjust(node, other, 1)));
  }
  return points;
}

/** Moves two points so that their distance gets closer to the wanted one. */
function pull(one: Point, other: Point, wanted: number, strength: number): void {
  const dx = other[0] - one[0];
  const dy = other[1] - one[1];
  const distance = Math.sqrt(dx * dx + dy * dy) || 1;
  const fraction = (Math.min(1, strength) * (distance - wanted)) / (2 * distance);
  one[0] += dx * fraction;
  one[1] += dy * fraction;
  other[0] -= dx * fraction;
  other[1] -= dy * fraction;
}

/** Returns the hop count from the start to each node, or -1 for a node that is unreachable. */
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
