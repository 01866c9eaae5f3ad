// Paints the visible part of a cost matrix on a canvas: the colours, the numbers and the names of the PIDs.
import { formatBrief } from '../format.js';
import type { Point } from '../gestures.js';
import { valueIn, type CostWindow, type Matrix } from './matrix.js';
import type { Viewport } from './viewport.js';

/** The space for the names, in pixels, to the left of the cells and above them. */
export const GUTTER: Point = [124, 84];
const LINE_HEIGHT = 16;
const MAX_LETTERS = 16;
const DIGIT_WIDTH = 6.5;

export interface Layer {
  window: CostWindow;
  image: OffscreenCanvas;
}

export interface Scene {
  matrix: Matrix;
  scale: ColourScale;
  /** The first layer is the whole matrix at low resolution. A second one, if any, is the part last viewed in detail. */
  layers: Layer[];
  cursor?: Point;
}

export function paint(canvas: HTMLCanvasElement, viewport: Viewport, scene: Scene): void {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const context = canvas.getContext('2d')!;
  const { color, fontFamily } = getComputedStyle(canvas);
  context.scale(devicePixelRatio, devicePixelRatio);
  context.translate(...GUTTER);
  Object.assign(context, { font: `11px ${fontFamily}`, fillStyle: color, textBaseline: 'middle' });
  paintNames(context, viewport, scene.matrix);
  const end = viewport.pixelOf(viewport.size);
  context.rect(0, 0, Math.min(end[0], viewport.area[0]), Math.min(end[1], viewport.area[1]));
  context.clip();
  context.imageSmoothingEnabled = false;
  for (const { window, image } of scene.layers) {
    const [x, y] = viewport.pixelOf([window.column, window.row]);
    const [width, height] = viewport.cell.map(side => side * window.step);
    context.clearRect(x, y, width * window.columns, height * window.rows);
    context.drawImage(image, x, y, width * window.columns, height * window.rows);
  }
  paintValues(context, viewport, scene);
  if (scene.cursor) paintCursor(context, viewport, scene.cursor);
}

function paintNames(context: CanvasRenderingContext2D, viewport: Viewport, matrix: Matrix): void {
  const [first, end] = viewport.range;
  for (const [axis, names] of [matrix.destinations, matrix.sources].entries()) {
    const stride = Math.ceil((axis === 0 ? 2 * LINE_HEIGHT : LINE_HEIGHT) / viewport.cell[axis]);
    for (let at = Math.ceil(first[axis] / stride) * stride; at < end[axis]; at += stride) {
      const middle = viewport.pixelOf([at + 0.5, at + 0.5])[axis];
      if (middle < 0 || middle > viewport.area[axis]) continue;
      context.save();
      context.textAlign = axis === 0 ? 'left' : 'right';
      context.translate(...((axis === 0 ? [middle, -8] : [-8, middle]) as Point));
      if (axis === 0) context.rotate(-Math.PI / 4);
      context.fillText(names[at].length > MAX_LETTERS ? `${names[at].slice(0, MAX_LETTERS - 1)}…` : names[at], 0, 0);
      context.restore();
    }
  }
}

/** Writes each cost in its cell, if the cells are large enough. */
function paintValues(context: CanvasRenderingContext2D, viewport: Viewport, { layers, scale }: Scene): void {
  const { window } = layers.at(-1)!;
  const [first, end] = viewport.range;
  const [width, height] = viewport.cell;
  if (window.step > 1 || width < 40 || height < LINE_HEIGHT) return;
  context.textAlign = 'center';
  for (let row = first[1]; row < end[1]; row++) {
    for (let column = first[0]; column < end[0]; column++) {
      const value = valueIn(window, row, column) ?? NaN;
      if (Number.isNaN(value)) continue;
      context.fillStyle = scale.fractionOf(value) < 0.55 ? 'black' : 'white';
      const text = formatBrief(value, width / DIGIT_WIDTH);
      context.fillText(text, ...viewport.pixelOf([column + 0.5, row + 0.5]), width - 4);
    }
  }
}

/** The cursor is a black frame on a white one, so it is visible on every colour. */
function paintCursor(context: CanvasRenderingContext2D, viewport: Viewport, [column, row]: Point): void {
  const [x, y] = viewport.pixelOf([column + 0.5, row + 0.5]);
  const [width, height] = viewport.cell.map(side => Math.max(side, 8));
  for (const pen of [
    { strokeStyle: 'white', lineWidth: 4 },
    { strokeStyle: 'black', lineWidth: 2 },
  ])
    Object.assign(context, pen).strokeRect(x - width / 2, y - height / 2, width, height);
}

/** The colours from low cost to high. They get steadily darker, so colour-blind users can read the order too. */
const RAMP = [
  [250, 240, 190],
  [140, 208, 170],
  [48, 156, 176],
  [44, 92, 160],
  [44, 36, 100],
];
/** This fraction of the costs is ignored at each end, so that a few extreme values do not stretch the scale. */
const OUTLIERS = 0.005;

export const GRADIENT = `linear-gradient(to right, ${RAMP.map(colour => `rgb(${colour})`)})`;

/** Maps the costs of a window to colours. */
export class ColourScale {
  readonly low: number;
  readonly high: number;

  constructor({ cells }: CostWindow) {
    const sorted = cells.filter(value => !Number.isNaN(value)).sort();
    const outliers = Math.floor(sorted.length * OUTLIERS);
    const cut = sorted[outliers] === sorted.at(-1 - outliers) ? 0 : outliers;
    this.low = sorted[cut] ?? NaN;
    this.high = sorted.at(-1 - cut) ?? NaN;
  }

  /** Returns the position of a cost on the scale, from 0 to 1. */
  fractionOf(value: number): number {
    return Math.max(0, Math.min(1, (value - this.low) / (this.high - this.low) || 0));
  }

  /** Returns an image with one pixel for each cell. A cell without a cost is transparent. */
  paint({ rows, columns, cells }: CostWindow): OffscreenCanvas {
    const canvas = new OffscreenCanvas(columns || 1, rows || 1);
    const image = new ImageData(canvas.width, canvas.height);
    cells.forEach((value, cell) => {
      if (Number.isNaN(value)) return;
      const position = this.fractionOf(value) * (RAMP.length - 1);
      const below = RAMP[Math.floor(position)];
      const above = RAMP[Math.ceil(position)];
      image.data.set([...below.map((part, at) => part + (above[at] - part) * (position % 1)), 255], 4 * cell);
    });
    canvas.getContext('2d')!.putImageData(image, 0, 0);
    return canvas;
  }
}
