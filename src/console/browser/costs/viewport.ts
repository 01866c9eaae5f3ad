// Tracks which part of a matrix is visible. A position in the matrix is [column, row], to match [x, y] in pixels.
import type { Point } from '../gestures.js';

const MAX_CELL = 96;

export class Viewport {
  /** The number of columns and rows in the matrix. */
  size: Point = [0, 0];
  /** The width and height available for the cells, in pixels. */
  area: Point = [1, 1];
  /** The position at the top left corner. It may be fractional. */
  corner: Point = [0, 0];
  private magnification = 1;

  /** The size of a cell in pixels. At a magnification of 1, the whole matrix fits in the area. */
  get cell(): Point {
    return perAxis(axis => Math.min(MAX_CELL, (this.magnification * this.area[axis]) / (this.size[axis] || 1)));
  }

  /** The first visible position, and the one after the last. */
  get range(): [Point, Point] {
    const { corner, area, cell, size } = this;
    return [
      perAxis(axis => Math.floor(corner[axis])),
      perAxis(axis => Math.min(size[axis], Math.ceil(corner[axis] + area[axis] / cell[axis]))),
    ];
  }

  pixelOf(position: Point): Point {
    return perAxis(axis => (position[axis] - this.corner[axis]) * this.cell[axis]);
  }

  positionAt(pixel: Point): Point {
    return perAxis(axis => this.corner[axis] + pixel[axis] / this.cell[axis]);
  }

  /** Returns the cell of the matrix that is nearest to a position. */
  cellAt(position: Point): Point {
    return perAxis(axis => clamp(Math.floor(position[axis]), 0, this.size[axis] - 1));
  }

  pan(by: Point): void {
    const { corner, cell, size, area } = this;
    this.corner = perAxis(axis => clamp(corner[axis] - by[axis] / cell[axis], 0, size[axis] - area[axis] / cell[axis]));
  }

  zoom(factor: number, around: Point): void {
    const position = this.positionAt(around);
    const maxMagnification = Math.max(...perAxis(axis => (MAX_CELL * this.size[axis]) / this.area[axis]));
    this.magnification = clamp(this.magnification * factor, 1, maxMagnification);
    const moved = this.pixelOf(position);
    this.pan(perAxis(axis => around[axis] - moved[axis]));
  }

  /** Pans just far enough to make the whole cell visible. */
  reveal(position: Point): void {
    const pixel = this.pixelOf(position);
    this.pan(perAxis(axis => clamp(pixel[axis], 0, this.area[axis] - this.cell[axis]) - pixel[axis]));
  }
}

/** Builds a point by computing x (axis 0) and y (axis 1) in the same way. */
export function perAxis(of: (axis: number) => number): Point {
  return [of(0), of(1)];
}

/** If the bounds cross, the lower one wins. */
function clamp(value: number, low: number, high: number): number {
  return Math.max(low, Math.min(high, value));
}
