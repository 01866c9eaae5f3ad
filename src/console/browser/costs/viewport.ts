// Which part of a matrix is in sight. Places are [column, row], so that they line up with [x, y].
import type { Point } from '../gestures.js';

const MAX_CELL = 96;

export class Viewport {
  /** The columns and rows of the matrix. */
  size: Point = [0, 0];
  /** The pixels that the cells have. */
  room: Point = [1, 1];
  /** The place at the top left, with a fraction. */
  corner: Point = [0, 0];
  private magnification = 1;

  /** In pixels. With no magnification, the whole matrix fills the room. */
  get cell(): Point {
    return both(axis => Math.min(MAX_CELL, (this.magnification * this.room[axis]) / (this.size[axis] || 1)));
  }

  /** The first place in sight, and the one after the last. */
  get range(): [Point, Point] {
    const { corner, room, cell, size } = this;
    return [
      both(axis => Math.floor(corner[axis])),
      both(axis => Math.min(size[axis], Math.ceil(corner[axis] + room[axis] / cell[axis]))),
    ];
  }

  pixelOf(place: Point): Point {
    return both(axis => (place[axis] - this.corner[axis]) * this.cell[axis]);
  }

  placeAt(pixel: Point): Point {
    return both(axis => this.corner[axis] + pixel[axis] / this.cell[axis]);
  }

  /** The nearest cell that exists. */
  cellAt(place: Point): Point {
    return both(axis => clamp(Math.floor(place[axis]), 0, this.size[axis] - 1));
  }

  pan(by: Point): void {
    const { corner, cell, size, room } = this;
    this.corner = both(axis => clamp(corner[axis] - by[axis] / cell[axis], 0, size[axis] - room[axis] / cell[axis]));
  }

  zoom(factor: number, around: Point): void {
    const place = this.placeAt(around);
    const most = Math.max(...both(axis => (MAX_CELL * this.size[axis]) / this.room[axis]));
    this.magnification = clamp(this.magnification * factor, 1, most);
    const moved = this.pixelOf(place);
    this.pan(both(axis => around[axis] - moved[axis]));
  }

  /** Moves no further than it takes to show all of that cell. */
  reveal(place: Point): void {
    const pixel = this.pixelOf(place);
    this.pan(both(axis => clamp(pixel[axis], 0, this.room[axis] - this.cell[axis]) - pixel[axis]));
  }
}

export function both(of: (axis: number) => number): Point {
  return [of(0), of(1)];
}

/** The lower bound wins where the two cross. */
function clamp(value: number, low: number, high: number): number {
  return Math.max(low, Math.min(high, value));
}
