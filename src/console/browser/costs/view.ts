// The Costs view: a heat map of the costs between all PIDs, and the exact cost of one chosen pair.
import { fill, h, setText } from '../dom.js';
import { count, formatNumber } from '../format.js';
import { zoomButtons, type Point } from '../gestures.js';
import { matrixTypesOf, tagOf, type ServerState } from '../server.js';
import { PictureFrame, LatestRequest, type View } from '../view.js';
import { empty, field, hint, setOptions, options, textBox } from '../widgets.js';
import { HeatMap } from './heat-map.js';
import { Matrix } from './matrix.js';
import { GRADIENT, type ColourScale } from './painter.js';

const HELP =
  ' Far out, a dot stands for several costs. Click or use the arrow keys to choose a cell, drag to move, and scroll or use + − 0 to zoom.';

export class CostsView implements View {
  private readonly resource = h('select', { change: () => this.update(this.server) });
  private readonly costType = h('select', { change: () => this.update(this.server) });
  private readonly lists = { from: h('datalist', { id: 'row-pids' }), to: h('datalist', { id: 'column-pids' }) };
  private readonly from = textBox({ list: 'row-pids', input: () => this.readCost(true) });
  private readonly to = textBox({ list: 'column-pids', input: () => this.readCost(true) });
  private readonly costOutput = h('output', { class: 'reading' });
  private readonly legend = h('div', { class: 'legend' });
  private readonly caption = h('span');

  private readonly heatMap = new HeatMap({
    onScale: scale => this.showLegend(scale),
    onCursor: cell => this.choose(cell),
    onFailure: error => this.frame.fail(error),
  });
  private readonly tools = h(
    'div',
    { class: 'toolbar' },
    field('Resource', this.resource),
    field('Cost type', this.costType),
    field('From PID', this.from),
    field('To PID', this.to),
    zoomButtons(this.heatMap),
  );
  private readonly frame: PictureFrame = new PictureFrame(
    h(
      'div',
      {},
      h('div', { class: 'caption' }, this.costOutput, this.legend),
      this.heatMap.element,
      hint(this.caption, HELP),
    ),
  );
  readonly element = h('div', { class: 'stack costs' }, this.tools, this.frame.element, Object.values(this.lists));
  private readonly matrices = new LatestRequest(error => this.frame.fail(error));
  private readonly costs = new LatestRequest(error => this.frame.fail(error));
  private server!: ServerState;
  private matrix: Matrix | undefined;

  update(server: ServerState, subject?: string): void {
    this.server = server;
    const resources = server.resources.filter(resource => matrixTypesOf(server, resource).length > 0);
    setOptions(
      this.resource,
      resources.map(resource => resource['resource-id']),
      subject,
    );
    const resource = resources.at(this.resource.selectedIndex);
    setOptions(this.costType, resource ? matrixTypesOf(server, resource) : []);
    this.tools.hidden = !resource;

    const maps = server.resources.filter(other => resource?.dependency?.includes(other['resource-id']));
    const tags = [resource, ...maps].map(tagOf);
    if (!this.frame.isOutdated(server.revisions.current, this.resource.value, this.costType.value, tags)) return;
    if (resource) void this.load();
    else this.frame.show(empty('No resource that you may read has costs between PIDs.'));
  }

  private load(): Promise<void> {
    const opening = Matrix.open(this.resource.value, this.costType.value).then(async matrix => {
      const whole = await matrix.window(0, 0, Math.max(matrix.sources.length, matrix.destinations.length));
      return { matrix, whole };
    });
    return this.matrices.handle(opening, ({ matrix, whole }) => {
      this.matrix = matrix;
      const { sources, destinations } = matrix;
      this.frame.show(whole.cells.length > 0 ? undefined : empty('This cost type has no costs.'));
      fill(this.lists.from, options(sources));
      fill(this.lists.to, options(destinations));
      setText(
        this.caption,
        `${count(sources.length, 'source')} down, ${count(destinations.length, 'destination')} across.`,
      );
      this.heatMap.show(matrix, whole);
      this.readCost(false);
    });
  }

  private showLegend({ low, high }: ColourScale): void {
    const bar = h('span', { class: 'ramp' });
    bar.style.background = GRADIENT;
    fill(this.legend, formatNumber(low), bar, formatNumber(high));
  }

  private choose([column, row]: Point): void {
    if (!this.matrix) return;
    this.from.value = this.matrix.sources[row];
    this.to.value = this.matrix.destinations[column];
    this.readCost(false);
  }

  private readCost(zoomIn: boolean): void {
    const { matrix } = this;
    if (!matrix) return;
    const from = this.from.value.trim();
    const to = this.to.value.trim();
    const row = matrix.sources.indexOf(from);
    const column = matrix.destinations.indexOf(to);
    const found = row >= 0 && column >= 0;
    this.heatMap.setCursor(found ? [column, row] : undefined, zoomIn);
    void this.costs.handle(found ? matrix.window(row, column, 1) : undefined, window => {
      const unknown = from && row < 0 ? `No costs from ${from}.` : to && column < 0 && `No costs to ${to}.`;
      if (!window) return fill(this.costOutput, unknown || 'Choose a cell, or name two PIDs.');
      const [cost] = window.cells;
      fill(this.costOutput, `${from} → ${to}: `, h('strong', {}, Number.isNaN(cost) ? 'no cost' : String(cost)));
    });
  }
}
