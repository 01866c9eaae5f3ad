// Draws a topology as an SVG picture that can be panned and zoomed. Dots, lines and labels keep their size.
import type { NodePair, TopologyOutput } from '../../../analysis/outputs.js';
import { fill, svg } from '../dom.js';
import { interactiveSurface, type Point, type Surface } from '../gestures.js';
import { allLinks } from './layout.js';

const MARGIN = 56;
const LETTER_WIDTH = 8;
const LINE_HEIGHT = 16;
const MAX_LETTERS = 28;
/** If more nodes than this are visible, only those on the route get labels. */
const MAX_LABELLED = 300;
const PICK_RADIUS = 16;
const LINK_PICK_RADIUS = 8;

export class Drawing implements Surface {
  private readonly picture = svg('svg', { class: 'topology' });
  readonly element = interactiveSurface('Drawing of the topology', this.picture, this);
  private topology: TopologyOutput = {};
  private points: Point[] = [];
  private route: number[] = [];
  private selection: number[] = [];
  /** A zoom of 1 fits the whole topology. The offsets are in pixels from the middle of the element. */
  private camera = { zoom: 1, x: 0, y: 0 };
  private frame = 0;

  /** "onPick" gets a node that was clicked, or the two ends of a link. */
  constructor(private readonly onPick: (nodes: number[]) => void) {
    new ResizeObserver(() => this.redraw()).observe(this.element);
  }

  show(topology: TopologyOutput, points: Point[]): void {
    this.topology = topology;
    this.points = points;
    this.selection = [];
    this.route = [];
    this.redraw();
  }

  /** Highlights a node, or the link between two. */
  select(nodes: number[]): void {
    this.selection = nodes.filter(node => node < this.points.length);
    this.redraw();
  }

  mark(route: number[]): void {
    const shown = route.filter(node => node < this.points.length);
    if (String(shown) !== String(this.route)) this.redraw();
    this.route = shown;
  }

  pan([dx, dy]: Point): void {
    this.camera.x += dx;
    this.camera.y += dy;
    this.redraw();
  }

  zoom(factor: number, around?: Point): void {
    const { camera, element } = this;
    const [x, y] = around ? [around[0] - element.clientWidth / 2, around[1] - element.clientHeight / 2] : [0, 0];
    const zoom = Math.min(512, Math.max(0.5, camera.zoom * factor));
    const change = zoom / camera.zoom;
    this.camera = { zoom, x: x + (camera.x - x) * change, y: y + (camera.y - y) * change };
    this.redraw();
  }

  reset(): void {
    this.camera = { zoom: 1, x: 0, y: 0 };
    this.redraw();
  }

  arrow([x, y]: Point, far: boolean): void {
    const stride = far ? -240 : -60;
    this.pan([x * stride, y * stride]);
  }

  pick(at: Point): void {
    const points = this.project();
    const links = allLinks(this.topology);
    const toNodes = points.map(point => Math.hypot(point[0] - at[0], point[1] - at[1]));
    const toLinks = links.map(({ from, to }) => distanceToSegment(at, points[from], points[to]));
    const node = nearest(toNodes, PICK_RADIUS);
    const link = links[nearest(toLinks, LINK_PICK_RADIUS)];
    if (node >= 0) this.onPick([node]);
    else if (link) this.onPick([link.from, link.to]);
  }

  /** Converts the layout's points to pixels. */
  private project(): Point[] {
    const { points, camera, element } = this;
    const [across, down] = [element.clientWidth, element.clientHeight].map((pixels, axis) => {
      const values = points.map(point => point[axis]);
      const low = Math.min(...values);
      const high = Math.max(...values);
      return { pixels, middle: (low + high) / 2, fit: Math.max(1, pixels - 2 * MARGIN) / (high - low || 1e-9) };
    });
    const scale = Math.min(across.fit, down.fit) * camera.zoom;
    return points.map(([x, y]) => [
      Math.round((x - across.middle) * scale + across.pixels / 2 + camera.x),
      Math.round((y - down.middle) * scale + down.pixels / 2 + camera.y),
    ]);
  }

  private redraw(): void {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.draw());
  }

  /** Uses one SVG path for all links and one for all nodes, because thousands of elements would be slow. */
  private draw(): void {
    const { route, element } = this;
    const points = this.project();
    const isVisible = ([x, y]: Point) => x >= 0 && y >= 0 && x <= element.clientWidth && y <= element.clientHeight;
    const visible = [...points.keys()].filter(node => isVisible(points[node]));
    const visibleSet = new Set(visible);
    const facts = this.topology.node ?? [];
    const all = this.topology.link ?? [];
    const isDense = points.length > MAX_LABELLED;
    const links = isDense ? all.filter(({ from, to }) => visibleSet.has(from) || visibleSet.has(to)) : all;
    const line = (nodes: number[]) => (nodes.length > 0 ? `M${nodes.map(node => points[node]).join('L')}` : '');
    const dots = (nodes: number[]) => nodes.map(node => `M${points[node]}h0`).join('');
    const lines = (pairs: NodePair[] = []) => pairs.map(({ from, to }) => line([from, to])).join('');
    this.picture.classList.toggle('dense', isDense);
    fill(
      this.picture,
      svg('path', { class: 'selection', d: dots(this.selection) + line(this.selection) }),
      svg('path', { class: 'links', d: lines(links.filter(({ drained }) => !drained)) }),
      svg('path', { class: 'drained-links', d: lines(links.filter(({ drained }) => drained)) }),
      svg('path', { class: 'down-links', d: lines(this.topology['down-link']) }),
      svg('path', { class: 'no-transit', d: dots(visible.filter(node => facts[node]['no-transit'])) }),
      svg('path', { class: 'nodes', d: dots(visible.filter(node => !facts[node].lan)) }),
      svg('path', { class: 'lans', d: dots(visible.filter(node => facts[node].lan)) }),
      svg('path', { class: 'route', d: line(route) }),
      svg('path', { class: 'stops', d: dots(route) }),
      this.labels(points, new Set([...route.slice(-1), ...route, ...(visible.length > MAX_LABELLED ? [] : visible)])),
    );
  }

  /**
   * Puts each label above or below its node, on the side with fewer links if that is free. A label that would overlap
   * an earlier one is left out.
   */
  private labels(points: Point[], nodes: Set<number>): SVGElement[] {
    const taken: { x: number; y: number; halfWidth: number }[] = [];
    const upward = points.map(() => 0);
    for (const { from, to } of [...(this.topology.link ?? []), ...(this.topology['down-link'] ?? [])]) {
      const rise = Math.sin(Math.atan2(points[from][1] - points[to][1], points[from][0] - points[to][0]));
      upward[from] += rise;
      upward[to] -= rise;
    }
    return [...nodes].flatMap(node => {
      const whole = this.topology.node![node].label;
      const label = whole.length > MAX_LETTERS ? `${whole.slice(0, MAX_LETTERS - 1)}…` : whole;
      const x = points[node][0];
      const halfWidth = (label.length * LETTER_WIDTH) / 2 + 2;
      const isFree = (y: number) =>
        taken.every(
          other => Math.abs(other.y - y) > LINE_HEIGHT || Math.abs(other.x - x) > other.halfWidth + halfWidth,
        );
      const y = (upward[node] > 0 ? [22, -13] : [-13, 22]).map(offset => points[node][1] + offset).find(isFree);
      if (y === undefined) return [];
      taken.push({ x, y, halfWidth });
      return svg('text', { x, y, class: this.route.includes(node) && 'stop' }, label);
    });
  }
}

/** Returns the position of the least distance, or -1 if none is within the limit. */
function nearest(distances: number[], limit: number): number {
  return distances.indexOf(distances.reduce((least, distance) => Math.min(least, distance), limit));
}

function distanceToSegment([x, y]: Point, [startX, startY]: Point, [endX, endY]: Point): number {
  const dx = endX - startX;
  const dy = endY - startY;
  const along = Math.max(0, Math.min(1, ((x - startX) * dx + (y - startY) * dy) / (dx * dx + dy * dy || 1)));
  return Math.hypot(startX + along * dx - x, startY + along * dy - y);
}
