// The Costs view: a heat map of the costs between all PIDs, and the exact cost of one chosen pair.
import { fill, h, redraw, setText } from '../dom.js';
import { count, formatBrief, formatExact, formatInterval } from '../format.js';
import { zoomButtons, type Point } from '../gestures.js';
import { dataNotices, isNotReady } from '../health.js';
import { LiveQuery } from '../live-query.js';
import { matrixTypesOf, tagOf, type Resource, type ServerState } from '../server.js';
import { PictureFrame, showInUrl, waitingNotice, type Link, type View } from '../view.js';
import { empty, errorNotice, field, hint, messageOf, setOptions, options, textBox } from '../widgets.js';
import { HeatMap } from './heat-map.js';
import { Matrix, type CostWindow } from './matrix.js';
import { GRADIENT, type ColourScale } from './painter.js';

const HELP =
  ' Far out, a dot stands for several costs. Click or use the arrow keys to choose a cell, drag to move, and scroll or use + − 0 to zoom.';
const LEGEND_LETTERS = 12;

/** A matrix, with all its costs at the lowest resolution, and the version of the data that it was read at. */
type LoadedMatrix = { matrix: Matrix; whole: CostWindow; version: unknown };

export class CostsView implements View {
  private readonly resource = h('select', { change: () => this.update(this.server) });
  private readonly costType = h('select', { change: () => this.update(this.server) });
  private readonly lists = { from: h('datalist', { id: 'row-pids' }), to: h('datalist', { id: 'column-pids' }) };
  private readonly from = textBox({ list: 'row-pids', input: () => this.readCost(true) });
  private readonly to = textBox({ list: 'column-pids', input: () => this.readCost(true) });
  private readonly costOutput = h('output', { class: 'reading' });
  private readonly legend = h('div', { class: 'legend' });
  private readonly caption = h('span');
  private readonly interval = h('span', { class: 'interval' });
  private readonly notices = h('div', { class: 'stack' });

  private readonly heatMap = new HeatMap({
    onScale: scale => this.showLegend(scale),
    onCursor: cell => this.choose(cell),
    onFailure: error => this.matrices.fail(error),
  });
  private readonly tools = h(
    'div',
    { class: 'toolbar', hidden: true },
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
      h('div', { class: 'caption' }, this.costOutput, this.interval, this.legend),
      this.heatMap.element,
      hint(this.caption, HELP),
    ),
  );
  readonly element = h(
    'div',
    { class: 'stack costs' },
    this.tools,
    this.notices,
    this.frame.element,
    Object.values(this.lists),
  );
  private readonly matrices: LiveQuery<LoadedMatrix> = new LiveQuery({
    onWait: () => this.showInstead(waitingNotice()),
    onAnswer: loaded => this.show(loaded),
    onFailure: error => this.showInstead(errorNotice(error)),
    lifetimeOf: ({ matrix }) => matrix.calendar['interval-left'],
  });
  private readonly costs = new LiveQuery<CostWindow>({
    onWait: () => this.showCost('…'),
    onAnswer: ({ cells: [cost] }) => this.showCost(Number.isNaN(cost) ? 'no cost' : formatExact(cost)),
    onFailure: error => this.showCost(`not known, as ${messageOf(error)}`),
  });
  private server!: ServerState;
  private loaded: LoadedMatrix | undefined;

  update(server: ServerState, link?: Link): void {
    this.server = server;
    const resource = this.chooseResource(link);
    this.tools.hidden = !resource;
    redraw(this.notices, resource && dataNotices(server, [resource]));
    if (!resource) return this.stop('No resource that you may read has costs between PIDs.');
    this.followCost();
    if (isNotReady(resource)) return this.stop('There are no costs to show until the resource is ready.');

    const id = resource['resource-id'];
    const type = this.costType.value;
    const maps = resource.dependency?.map(other => server.resourceById.get(other)) ?? [];
    const version = [server.configVersion, [resource, ...maps].map(tagOf)];
    this.matrices.follow([id, type], version, async signal => {
      const matrix = await Matrix.open(id, type, signal);
      const span = Math.max(matrix.sources.length, matrix.destinations.length);
      return { matrix, version, whole: await matrix.window(0, 0, span, signal) };
    });
  }

  private chooseResource(link: Link | undefined): Resource | undefined {
    const { server } = this;
    const resources = server.viewable.resources.filter(resource => matrixTypesOf(server, resource).length > 0);
    setOptions(
      this.resource,
      resources.map(resource => resource['resource-id']),
      link?.subject,
    );
    const resource = resources.at(this.resource.selectedIndex);
    setOptions(this.costType, resource ? matrixTypesOf(server, resource) : [], link?.params.get('type') ?? undefined);
    if (link?.subject) {
      this.from.value = link.params.get('from') ?? '';
      this.to.value = link.params.get('to') ?? '';
      this.readCost(false);
    }
    return resource;
  }

  private stop(message: string): void {
    this.matrices.stop();
    this.showInstead(empty(message));
  }

  private showInstead(message: HTMLElement): void {
    this.loaded = undefined;
    this.costs.stop();
    this.frame.show(message);
    for (const list of Object.values(this.lists)) fill(list);
  }

  private show(loaded: LoadedMatrix): void {
    const { matrix, whole } = loaded;
    const { sources, destinations } = matrix;
    this.loaded = loaded;
    this.frame.show(whole.cells.length > 0 ? undefined : empty('This cost type has no costs.'));
    redraw(this.lists.from, options(sources));
    redraw(this.lists.to, options(destinations));
    setText(
      this.caption,
      `${count(sources.length, 'source')} down, ${count(destinations.length, 'destination')} across.`,
    );
    setText(this.interval, formatInterval(matrix.calendar));
    this.heatMap.show(matrix, whole);
    this.readCost(false);
  }

  private showLegend({ low, high }: ColourScale): void {
    const bar = h('span', { class: 'ramp' });
    bar.style.background = GRADIENT;
    fill(this.legend, formatBrief(low, LEGEND_LETTERS), bar, formatBrief(high, LEGEND_LETTERS));
  }

  private choose([column, row]: Point): void {
    if (!this.loaded) return;
    this.from.value = this.loaded.matrix.sources[row];
    this.to.value = this.loaded.matrix.destinations[column];
    this.readCost(false);
  }

  private get pair(): string[] {
    return [this.from, this.to].map(box => box.value.trim());
  }

  /** The column and the row that the fields name. Each is -1 if there is none. */
  private get cell(): Point {
    const { sources = [], destinations = [] } = this.loaded?.matrix ?? {};
    const [from, to] = this.pair;
    return [findPid(destinations, to), findPid(sources, from)];
  }

  private readCost(zoomIn: boolean): void {
    const { cell } = this;
    this.heatMap.setCursor(cell.includes(-1) ? undefined : cell, zoomIn);
    this.followCost();
  }

  private followCost(): void {
    const [from, to] = this.pair;
    showInUrl('costs', this.resource.value, { type: this.costType.value, from, to });
    if (!this.loaded) return;
    const { matrix, version } = this.loaded;
    const [column, row] = this.cell;
    if (row >= 0 && column >= 0) {
      const question = [from, to, matrix.calendar.interval];
      return this.costs.follow(question, version, signal => matrix.window(row, column, 1, signal));
    }
    this.costs.stop();
    const unknown = from && row < 0 ? `No costs from ${from}.` : to && column < 0 && `No costs to ${to}.`;
    redraw(this.costOutput, unknown || 'Choose a cell, or name two PIDs.');
  }

  private showCost(text: string): void {
    redraw(this.costOutput, `${this.pair.join(' → ')}: `, h('strong', {}, text));
  }
}

/** The name of a PID has no spaces (RFC 7285 §10.1), so "New York" stands for New_York. */
function findPid(pids: string[], name: string): number {
  return pids.indexOf(name.replace(/\s+/g, '_'));
}
