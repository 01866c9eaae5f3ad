// Draws the part of a matrix that is in sight, with the names of its PIDs.
import { formatNumber } from '../format.js';
import type { Point } from '../gestures.js';
import type { ColourScale } from './colours.js';
import { valueIn, type CostWindow, type Matrix } from './matrix.js';
import type { Viewport } from './viewport.js';

/** The room for the names, left of the cells and above them. */
export const GUTTER: Point = [124, 84];
const [LINE_HEIGHT, MAX_LETTERS] = [16, 16];

export interface Layer {
  window: CostWindow;
  image: OffscreenCanvas;
}

export interface Scene {
  matrix: Matrix;
  scale: ColourScale;
  /** The coarse whole first, and then the finer part that was last in sight. */
  layers: Layer[];
  cursor?: Point;
}

export function paint(canvas: HTMLCanvasElement, viewport: Viewport, scene: Scene): void {
  [canvas.width, canvas.height] = [canvas.clientWidth * devicePixelRatio, canvas.clientHeight * devicePixelRatio];
  const context = canvas.getContext('2d')!;
  const { color, fontFamily } = getComputedStyle(canvas);
  context.scale(devicePixelRatio, devicePixelRatio);
  context.translate(...GUTTER);
  Object.assign(context, { font: `11px ${fontFamily}`, fillStyle: color, textBaseline: 'middle' });
  paintNames(context, viewport, scene.matrix);
  const end = viewport.pixelOf(viewport.size);
  context.rect(0, 0, Math.min(end[0], viewport.room[0]), Math.min(end[1], viewport.room[1]));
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
      if (middle < 0 || middle > viewport.room[axis]) continue;
      context.save();
      context.textAlign = axis === 0 ? 'left' : 'right';
      context.translate(...((axis === 0 ? [middle, -8] : [-8, middle]) as Point));
      if (axis === 0) context.rotate(-Math.PI / 4);
      context.fillText(names[at].length > MAX_LETTERS ? `${names[at].slice(0, MAX_LETTERS - 1)}…` : names[at], 0, 0);
      context.restore();
    }
  }
}

/** Only where the cells are large enough to hold them. */
function paintValues(context: CanvasRenderingContext2D, viewport: Viewport, { layers, scale }: Scene): void {
  const { window } = layers.at(-1)!;
  const [[first, end], [width, height]] = [viewport.range, viewport.cell];
  if (window.step > 1 || width < 40 || height < LINE_HEIGHT) return;
  context.textAlign = 'center';
  for (let row = first[1]; row < end[1]; row++) {
    for (let column = first[0]; column < end[0]; column++) {
      const value = valueIn(window, row, column) ?? NaN;
      if (Number.isNaN(value)) continue;
      context.fillStyle = scale.share(value) < 0.55 ? 'black' : 'white';
      context.fillText(formatNumber(value), ...viewport.pixelOf([column + 0.5, row + 0.5]), width - 4);
    }
  }
}

/** Black in white shows on every colour. */
function paintCursor(context: CanvasRenderingContext2D, viewport: Viewport, [column, row]: Point): void {
  const [x, y] = viewport.pixelOf([column + 0.5, row + 0.5]);
  const [width, height] = viewport.cell.map(side => Math.max(side, 8));
  for (const pen of [
    { strokeStyle: 'white', lineWidth: 4 },
    { strokeStyle: 'black', lineWidth: 2 },
  ])
    Object.assign(context, pen).strokeRect(x - width / 2, y - height / 2, width, height);
}
