// A heat map of a cost matrix. It draws the cells that it has at once, and fetches finer ones when the user stops moving.
import { h } from '../dom.js';
import { interactiveSurface, type Point, type Surface } from '../gestures.js';
import { LatestRequest } from '../view.js';
import type { CostWindow, Matrix } from './matrix.js';
import { ColourScale, GUTTER, paint, type Scene } from './painter.js';
import { Viewport, perAxis } from './viewport.js';

const IDLE_MS = 120;
/** A cell of this width, in pixels, is wide enough to show its number. */
const READABLE_CELL = 56;
/** The slanted name of the last column needs this many pixels. */
const RIGHT_MARGIN = 40;

export interface HeatMapEvents {
  onScale(scale: ColourScale): void;
  onCursor(cell: Point): void;
  onFailure(error: unknown): void;
}

export class HeatMap implements Surface {
  private readonly canvas = h('canvas');
  readonly element = interactiveSurface('Heat map of the costs', this.canvas, this);
  private readonly viewport = new Viewport();
  private readonly details: LatestRequest;
  private scene: Scene | undefined;
  private timer = 0;

  constructor(private readonly events: HeatMapEvents) {
    this.details = new LatestRequest(events.onFailure);

    new ResizeObserver(() => this.onViewportChange()).observe(this.element);
    // CSS does not restyle a canvas, so redraw it when the theme changes.
    new MutationObserver(() => this.draw()).observe(document.documentElement, { attributes: true });
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => this.draw());
  }

  /** Shows another matrix. The zoom and the position are kept, as far as its size allows. */
  show(matrix: Matrix, whole: CostWindow): void {
    this.viewport.size = [matrix.destinations.length, matrix.sources.length];
    this.buildScene(matrix, [whole]);
    this.onViewportChange();
  }

  /** Puts the cursor on a cell. With "zoomIn", it also zooms in until the numbers around the cell can be read. */
  setCursor(cell: Point | undefined, zoomIn = false): void {
    const { viewport, scene } = this;
    if (!scene) return;
    scene.cursor = cell;
    if (cell && zoomIn && viewport.cell[0] < READABLE_CELL) {
      viewport.zoom(READABLE_CELL / viewport.cell[0], [0, 0]);
      viewport.pan(perAxis(axis => viewport.area[axis] / 2 - viewport.pixelOf(cell)[axis]));
    }
    if (cell) viewport.reveal(cell);
    this.onViewportChange();
  }

  pan(by: Point): void {
    this.viewport.pan(by);
    this.onViewportChange();
  }

  zoom(factor: number, around?: Point): void {
    const { viewport } = this;
    const cursor = this.scene?.cursor;
    const defaultCentre = cursor
      ? viewport.pixelOf(perAxis(axis => cursor[axis] + 0.5))
      : perAxis(axis => viewport.area[axis] / 2);
    viewport.zoom(factor, around ? perAxis(axis => around[axis] - GUTTER[axis]) : defaultCentre);
    this.onViewportChange();
  }

  reset(): void {
    this.zoom(0);
  }

  pick(at: Point): void {
    this.events.onCursor(this.viewport.cellAt(this.viewport.positionAt(perAxis(axis => at[axis] - GUTTER[axis]))));
  }

  arrow(direction: Point, far: boolean): void {
    const [first, end] = this.viewport.range;
    const cursor = this.scene?.cursor;
    const stride = (axis: number) => (far ? end[axis] - first[axis] : 1) * direction[axis];
    this.events.onCursor(cursor ? this.viewport.cellAt(perAxis(axis => cursor[axis] + stride(axis))) : first);
  }

  private onViewportChange(): void {
    const { clientWidth, clientHeight } = this.element;
    if (clientWidth === 0) return;
    this.viewport.area = [clientWidth - GUTTER[0] - RIGHT_MARGIN, clientHeight - GUTTER[1] - 16];
    this.viewport.zoom(1, [0, 0]);
    this.draw();
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.refine(), IDLE_MS);
  }

  private draw(): void {
    if (this.scene) paint(this.canvas, this.viewport, this.scene);
  }

  /** Averaged cells span a narrower range than single costs, so the colour scale comes from the finest window. */
  private buildScene(matrix: Matrix, windows: CostWindow[]): void {
    const scale = new ColourScale(windows.at(-1)!);
    const layers = windows.map(window => ({ window, image: scale.paint(window) }));
    this.scene = { matrix, scale, layers, cursor: this.scene?.cursor };
    this.events.onScale(scale);
  }

  /** Fetches the visible part of the matrix at a higher resolution, if there is one. */
  private refine(): void {
    const { scene, viewport } = this;
    if (!scene) return;
    const { matrix } = scene;
    const whole = scene.layers[0].window;
    const [first, end] = viewport.range;
    const span = Math.max(...perAxis(axis => end[axis] - first[axis]));
    const isFiner = whole.step > 1 && span < Math.max(...viewport.size);
    void this.details.handle(isFiner ? matrix.window(first[1], first[0], span) : undefined, part => {
      if (matrix !== this.scene?.matrix) return;
      this.buildScene(matrix, part ? [whole, part] : [whole]);
      this.draw();
    });
  }
}
