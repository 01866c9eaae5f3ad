// The costs between all PIDs as a heat map, and the exact cost of one pair.
import { fill, h, setText } from '../dom.js';
import { count, formatNumber } from '../format.js';
import { zoomButtons, type Point } from '../gestures.js';
import { matrixTypesOf, tagOf, type Server } from '../server.js';
import { Stage } from '../stage.js';
import type { View } from '../view.js';
import { Latest, empty, field, hint, offer, options, textBox } from '../widgets.js';
import { GRADIENT, type ColourScale } from './colours.js';
import { HeatMap } from './heat-map.js';
import { Matrix } from './matrix.js';

const HELP =
  ' Far out, a dot is the mean of several costs. Click or use the arrow keys to choose a cell, drag to move, and scroll or use + − 0 to zoom.';

export class CostsView implements View {
  private readonly resource = h('select', { change: () => this.update(this.server) });
  private readonly costType = h('select', { change: () => this.update(this.server) });
  private readonly lists = { from: h('datalist', { id: 'row-pids' }), to: h('datalist', { id: 'column-pids' }) };
  private readonly from = textBox({ list: 'row-pids', input: () => this.readCost(true) });
  private readonly to = textBox({ list: 'column-pids', input: () => this.readCost(true) });
  private readonly reading = h('output', { class: 'reading' });
  private readonly legend = h('div', { class: 'legend' });
  private readonly caption = h('span');

  private readonly heatMap = new HeatMap({
    onScale: scale => this.showLegend(scale),
    onCursor: cell => this.choose(cell),
    onFailure: error => this.stage.fail(error),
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
  private readonly stage: Stage = new Stage(
    h(
      'div',
      {},
      h('div', { class: 'caption' }, this.reading, this.legend),
      this.heatMap.element,
      hint(this.caption, HELP),
    ),
  );
  readonly element = h('div', { class: 'stack costs' }, this.tools, this.stage.element, Object.values(this.lists));
  private readonly matrices = new Latest(error => this.stage.fail(error));
  private readonly costs = new Latest(error => this.stage.fail(error));
  private server!: Server;
  private matrix: Matrix | undefined;

  update(server: Server, subject?: string): void {
    this.server = server;
    const resources = server.resources.filter(resource => matrixTypesOf(server, resource).length > 0);
    offer(
      this.resource,
      resources.map(resource => resource['resource-id']),
      subject,
    );
    const resource = resources.at(this.resource.selectedIndex);
    offer(this.costType, resource ? matrixTypesOf(server, resource) : []);
    this.tools.hidden = !resource;

    const maps = server.resources.filter(other => resource?.dependency?.includes(other['resource-id']));
    const tags = [resource, ...maps].map(tagOf);
    if (!this.stage.isOutdated(server.revisions.current, this.resource.value, this.costType.value, tags)) return;
    if (resource) void this.load();
    else this.stage.show(empty('No resource that you may read has costs between PIDs.'));
  }

  private load(): Promise<void> {
    const opening = Matrix.open(this.resource.value, this.costType.value).then(async matrix => {
      const whole = await matrix.window(0, 0, Math.max(matrix.sources.length, matrix.destinations.length));
      return { matrix, whole };
    });
    return this.matrices.take(opening, ({ matrix, whole }) => {
      const { sources, destinations } = (this.matrix = matrix);
      this.stage.show(whole.cells.length > 0 ? undefined : empty('This cost type has no costs.'));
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
    [this.from.value, this.to.value] = [this.matrix!.sources[row], this.matrix!.destinations[column]];
    this.readCost(false);
  }

  private readCost(closely: boolean): void {
    const { matrix } = this;
    if (!matrix) return;
    const [from, to] = [this.from.value.trim(), this.to.value.trim()];
    const [row, column] = [matrix.sources.indexOf(from), matrix.destinations.indexOf(to)];
    const found = row >= 0 && column >= 0;
    this.heatMap.point(found ? [column, row] : undefined, closely);
    void this.costs.take(found ? matrix.window(row, column, 1) : undefined, window => {
      const unknown = from && row < 0 ? `No costs from ${from}.` : to && column < 0 && `No costs to ${to}.`;
      if (!window) return fill(this.reading, unknown || 'Choose a cell, or name two PIDs.');
      const [cost] = window.cells;
      fill(this.reading, `${from} → ${to}: `, h('strong', {}, Number.isNaN(cost) ? 'no cost' : String(cost)));
    });
  }
}
