// Finds the distance between the two nearest points of two sets on the globe, without trying every pair. Each set is a
// k-d tree of points in space, where the nearest pair by chord is also the nearest by great circle.
import { greatCircleKm } from '../../model/metrics.js';

const RADIANS = Math.PI / 180;
const AXES = [0, 1, 2];
const LEAF_POINTS = 8;

export interface Coordinates {
  latitude: number;
  longitude: number;
}

interface Point extends Coordinates {
  /** On the unit sphere. */
  position: number[];
}

/** A box around some points. A leaf has the points, and any other box has two halves. */
export interface PointTree {
  low: number[];
  high: number[];
  /** The length of the longest side. */
  width: number;
  points: Point[];
  halves: [PointTree, PointTree] | undefined;
}

/** There must be at least one place. */
export function pointTreeOf(places: Coordinates[]): PointTree {
  return split(
    places.map(({ latitude, longitude }) => {
      const north = latitude * RADIANS;
      const east = longitude * RADIANS;
      const position = [Math.cos(north) * Math.cos(east), Math.cos(north) * Math.sin(east), Math.sin(north)];
      return { latitude, longitude, position };
    }),
  );
}

function split(points: Point[]): PointTree {
  const low = AXES.map(axis => points.reduce((least, { position }) => Math.min(least, position[axis]), Infinity));
  const high = AXES.map(axis => points.reduce((most, { position }) => Math.max(most, position[axis]), -Infinity));
  const sides = AXES.map(axis => high[axis] - low[axis]);
  const width = Math.max(...sides);
  if (width === 0) return { low, high, width, points: [points[0]], halves: undefined };
  if (points.length <= LEAF_POINTS) return { low, high, width, points, halves: undefined };
  const axis = sides.indexOf(width);
  points.sort((a, b) => a.position[axis] - b.position[axis]);
  const middle = points.length >> 1;
  return { low, high, width, points: [], halves: [split(points.slice(0, middle)), split(points.slice(middle))] };
}

/** The square of the distance between two boxes. A point is a box whose corners are the same. */
function squaredGap(lowA: number[], highA: number[], lowB: number[], highB: number[]): number {
  let sum = 0;
  for (let axis = 0; axis < 3; axis++) {
    const gap = Math.max(0, lowA[axis] - highB[axis], lowB[axis] - highA[axis]);
    sum += gap * gap;
  }
  return sum;
}

function gapBetween(a: PointTree, b: PointTree): number {
  return squaredGap(a.low, a.high, b.low, b.high);
}

interface Pair {
  squaredChord: number;
  a: Point | undefined;
  b: Point | undefined;
}

/** The nearest two points. Either of them may be the one of the first set. */
export function nearestPair(one: PointTree, other: PointTree): { a?: Coordinates; b?: Coordinates } {
  const best: Pair = { squaredChord: Infinity, a: undefined, b: undefined };
  search(one, other, best);
  return best;
}

/** The great-circle kilometres between the nearest two points. */
export function nearestKm(one: PointTree, other: PointTree): number {
  const { a, b } = nearestPair(one, other);
  return a && b ? greatCircleKm(a.latitude, a.longitude, b.latitude, b.longitude) : NaN;
}

/** Splits the wider box and tries its nearer half first, so that the other half can mostly be left out. */
function search(one: PointTree, other: PointTree, best: Pair): void {
  if (other.halves && (!one.halves || other.width > one.width)) return search(other, one, best);
  if (!one.halves) return compareLeaves(one, other, best);
  const [left, right] = one.halves;
  for (const half of gapBetween(left, other) <= gapBetween(right, other) ? [left, right] : [right, left]) {
    if (gapBetween(half, other) < best.squaredChord) search(half, other, best);
  }
}

function compareLeaves(one: PointTree, other: PointTree, best: Pair): void {
  for (const a of one.points) {
    for (const b of other.points) {
      const squaredChord = squaredGap(a.position, a.position, b.position, b.position);
      if (squaredChord >= best.squaredChord) continue;
      best.squaredChord = squaredChord;
      best.a = a;
      best.b = b;
    }
  }
}
