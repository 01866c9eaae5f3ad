// A heat map that shows what it has at once, and fetches the finer cells when the user comes to rest.
import { h } from '../dom.js';
import { movable, type Point, type Surface } from '../gestures.js';
import { Latest } from '../widgets.js';
import { ColourScale } from './colours.js';
import type { CostWindow, Matrix } from './matrix.js';
import { GUTTER, paint, type Scene } from './painter.js';
import { Viewport, both } from './viewport.js';

const REST_MS = 120;
/** The width at which a cell holds its number, and the room that the last slanted name needs. */
const [READABLE_CELL, RIGHT_MARGIN] = [56, 40];

export interface HeatMapEvents {
  onScale(scale: ColourScale): void;
  onCursor(cell: Point): void;
  onFailure(error: unknown): void;
}

export class HeatMap implements Surface {
  private readonly canvas = h('canvas');
  readonly element = movable('Heat map of the costs', this.canvas, this);
  private readonly viewport = new Viewport();
  private readonly details: Latest;
  private scene: Scene | undefined;
  private timer = 0;

  constructor(private readonly events: HeatMapEvents) {
    this.details = new Latest(events.onFailure);

    new ResizeObserver(() => this.moved()).observe(this.element);
    // A canvas does not follow the theme by itself.
    new MutationObserver(() => this.draw()).observe(document.documentElement, { attributes: true });
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => this.draw());
  }

  /** The part in sight stays, as far as the new matrix has it. */
  show(matrix: Matrix, whole: CostWindow): void {
    this.viewport.size = [matrix.destinations.length, matrix.sources.length];
    this.compose(matrix, [whole]);
    this.moved();
  }

  /** Puts the cursor on a cell, and with "closely" zooms in until its neighbours can be read. */
  point(cell: Point | undefined, closely = false): void {
    const { viewport, scene } = this;
    if (!scene) return;
    scene.cursor = cell;
    if (cell && closely && viewport.cell[0] < READABLE_CELL) {
      viewport.zoom(READABLE_CELL / viewport.cell[0], [0, 0]);
      viewport.pan(both(axis => viewport.room[axis] / 2 - viewport.pixelOf(cell)[axis]));
    }
    if (cell) viewport.reveal(cell);
    this.moved();
  }

  pan(by: Point): void {
    this.viewport.pan(by);
    this.moved();
  }

  zoom(factor: number, around?: Point): void {
    const { viewport } = this;
    const cursor = this.scene?.cursor;
    const usual = cursor ? viewport.pixelOf(both(axis => cursor[axis] + 0.5)) : both(axis => viewport.room[axis] / 2);
    viewport.zoom(factor, around ? both(axis => around[axis] - GUTTER[axis]) : usual);
    this.moved();
  }

  reset(): void {
    this.zoom(0);
  }

  pick(at: Point): void {
    this.events.onCursor(this.viewport.cellAt(this.viewport.placeAt(both(axis => at[axis] - GUTTER[axis]))));
  }

  arrow(direction: Point, far: boolean): void {
    const [[first, end], cursor] = [this.viewport.range, this.scene?.cursor];
    const stride = (axis: number) => (far ? end[axis] - first[axis] : 1) * direction[axis];
    this.events.onCursor(cursor ? this.viewport.cellAt(both(axis => cursor[axis] + stride(axis))) : first);
  }

  private moved(): void {
    const { clientWidth, clientHeight } = this.element;
    if (clientWidth === 0) return;
    this.viewport.room = [clientWidth - GUTTER[0] - RIGHT_MARGIN, clientHeight - GUTTER[1] - 16];
    this.viewport.zoom(1, [0, 0]);
    this.draw();
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.refine(), REST_MS);
  }

  private draw(): void {
    if (this.scene) paint(this.canvas, this.viewport, this.scene);
  }

  /** Means lie closer together than single costs, so the colours follow the finest window. */
  private compose(matrix: Matrix, windows: CostWindow[]): void {
    const scale = new ColourScale(windows.at(-1)!);
    const layers = windows.map(window => ({ window, image: scale.paint(window) }));
    this.scene = { matrix, scale, layers, cursor: this.scene?.cursor };
    this.events.onScale(scale);
  }

  private refine(): void {
    const { scene, viewport } = this;
    if (!scene) return;
    const [{ matrix }, [{ window: whole }], [first, end]] = [scene, scene.layers, viewport.range];
    const span = Math.max(...both(axis => end[axis] - first[axis]));
    const isFiner = whole.step > 1 && span < Math.max(...viewport.size);
    void this.details.take(isFiner ? matrix.window(first[1], first[0], span) : undefined, part => {
      if (matrix !== this.scene?.matrix) return;
      this.compose(matrix, part ? [whole, part] : [whole]);
      this.draw();
    });
  }
}
