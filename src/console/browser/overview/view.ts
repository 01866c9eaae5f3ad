// The Overview view: the health, statistics and inputs of each resource and source.
import { fill, h, setText, svg, type Child } from '../dom.js';
import { count, formatNumber, formatScaled, formatTime, localName } from '../format.js';
import { warningNotice } from '../review.js';
import {
  algorithmOf,
  datasetsOf,
  isTopology,
  matrixTypesOf,
  tagOf,
  typeOf,
  resourceHealth,
  sourceHealth,
  warningsOf,
  type Resource,
  type ServerState,
  type Source,
  type Health,
} from '../server.js';
import { linkTo, type View } from '../view.js';
import { badge, code, empty, panel, table } from '../widgets.js';
import { dependencyGraph } from './graph.js';

const RESOURCE_COLUMNS = ['Resource', 'Type', 'Made from', 'Health', 'Version', '#Memory', '#Requests', '#Rate'];
const SOURCE_COLUMNS = ['Source', 'Type', 'Data', 'Health', 'Last read', '#Records'];
const LOCATION_LEAVES = ['path', 'url', 'directory', 'host', 'address'];
const STATS = 'ietf-alto-stats:resource-level-stats';

export class OverviewView implements View {
  readonly element = h('div', { class: 'stack overview' });
  private readonly total = new RateMeter();
  private meters = new Map<string, RateMeter>();
  /** These values change with every poll. They are updated in place, so that the focus and any selection survive. */
  private readonly figures = new Map<string, HTMLElement>();
  /** The state that the tables were last drawn from, without the figures. */
  private layoutKey = '';

  update(server: ServerState): void {
    const { resources, sources, status, totals, time } = server;
    const layoutKey = JSON.stringify(
      [resources, sources, status['start-time'], status['directory-url']],
      (name, value) => (name === STATS || name === 'last-success' ? undefined : value),
    );
    if (layoutKey !== this.layoutKey) this.draw(server);
    this.layoutKey = layoutKey;
    const show = (key: string, text: string) => setText(this.figures.get(key)!, text);
    this.total.add(totals['num-total-req'], time);
    show('totals', formatRequests(totals['num-total-req'], totals['num-total-fail']));
    for (const { 'resource-id': id, [STATS]: stats = {} } of resources) {
      this.meters.get(id)!.add(stats['num-res-req'], time);
      show(`requests ${id}`, formatRequests(stats['num-res-req'], stats['num-res-fail']));
      show(`memory ${id}`, formatScaled(stats['res-mem-size'], [' B', ' kB', ' MB', ' GB']));
    }
    for (const { 'source-id': id, 'altod-stats:source-status': state } of sources)
      show(`read ${id}`, formatTime(state?.['last-success']));
  }

  private draw(server: ServerState): void {
    const { resources, sources } = server;
    this.figures.clear();
    this.meters = new Map(resources.map(({ 'resource-id': id }) => [id, this.meters.get(id) ?? new RateMeter()]));
    const listing = (title: string, columns: string[], rows: Child[][]) =>
      panel(title, rows.length > 0 ? table(columns, rows) : emptyListNotice());
    const focused = this.element.querySelector('a:focus')?.getAttribute('href');
    fill(
      this.element,
      this.summary(server),
      warningsOf(server).map(warningNotice),
      listing(
        'Resources',
        RESOURCE_COLUMNS,
        resources.map(resource => this.resourceRow(server, resource)),
      ),
      listing(
        'Sources',
        SOURCE_COLUMNS,
        sources.map(source => this.sourceRow(source)),
      ),
      resources.length > 0 && panel('Dependencies', dependencyGraph(server)),
    );
    for (const link of this.element.querySelectorAll('a')) if (link.hash === focused) link.focus();
  }

  private summary({ resources, sources, status }: ServerState): HTMLElement {
    const tile = (title: string, value: Child, note: Child) =>
      h('div', { class: 'panel' }, h('dt', {}, title), h('dd', {}, value, h('small', {}, note)));
    const healthTile = (title: string, all: Health[], note: string) => {
      const healthy = all.filter(({ tone }) => tone === 'good').length;
      return tile(title, h('span', { class: healthy < all.length && 'warn' }, `${healthy} of ${all.length}`), note);
    };
    const { version, 'start-time': started, 'directory-url': directories = ['No ALTO listener'] } = status;
    return h(
      'dl',
      { class: 'tiles' },
      healthTile('Resources', resources.map(resourceHealth), 'ready'),
      healthTile('Sources', sources.map(sourceHealth), 'healthy'),
      tile('Requests', this.total.element, [this.figure('totals'), started && ` since ${formatTime(started)}`]),
      version && tile('Server', `altod ${version}`, directories.join(' ')),
    );
  }

  private resourceRow(server: ServerState, resource: Resource): Child[] {
    const { 'resource-id': id, description, dependency = [], 'altod-stats:resource-status': status } = resource;
    const algorithm = algorithmOf(resource);
    const tag = tagOf(resource);
    return [
      nameCell(id, matrixTypesOf(server, resource).length > 0 && linkTo('costs', id), description),
      [typeOf(resource), h('small', {}, algorithm.name)],
      [...algorithm.sources, ...dependency].join(', '),
      healthCell(resourceHealth(resource), status?.['skipped-records']),
      [tag && h('code', { title: tag }, tag.slice(0, 12)), h('small', {}, formatTime(status?.['last-change']))],
      this.figure(`memory ${id}`),
      this.figure(`requests ${id}`),
      this.meters.get(id)!.element,
    ];
  }

  private sourceRow(source: Source): Child[] {
    const { 'source-id': id, 'altod-stats:source-status': status = {} } = source;
    const [params = {}] = Object.values(source['source-params'] ?? {});
    const origin = LOCATION_LEAVES.map(name => params[name]).find(value => typeof value === 'string');
    return [
      nameCell(id, isTopology(source) && linkTo('topology', id), origin && code(origin)),
      localName(source['source-type'] ?? ''),
      [datasetsOf(source).join(', '), h('small', {}, status.format)],
      healthCell(sourceHealth(source), status['skipped-records']),
      this.figure(`read ${id}`),
      formatNumber(status.records),
    ];
  }

  private figure(key: string): HTMLElement {
    const element = h('span');
    this.figures.set(key, element);
    return element;
  }
}

function emptyListNotice(): HTMLElement {
  return empty(
    'There is none that you may read. Add one in the ',
    h('a', { href: '#configuration' }, 'configuration'),
    '.',
  );
}

function nameCell(id: string, href: string | false, note: Child): Child {
  return [h('strong', {}, href ? h('a', { href }, id) : id), h('small', {}, note)];
}

function healthCell({ tone, label, cause }: Health, skipped = '0'): Child {
  return [badge(tone, label), h('small', {}, cause ?? (skipped !== '0' && `${count(skipped, 'record')} skipped`))];
}

function formatRequests(requests?: string, failures = '0'): string {
  return formatNumber(requests) + (failures === '0' ? '' : ` (${formatNumber(failures)} failed)`);
}

const SPARKLINE_SAMPLES = 30;
const SPARKLINE_WIDTH = 87;
const SPARKLINE_HEIGHT = 16;

/** Shows the rate at which a counter grows, with a sparkline of the recent rates. */
class RateMeter {
  private readonly figure = h('span', {}, '–');
  private readonly line = svg('polyline');
  readonly element = h(
    'span',
    { class: 'rate' },
    svg('svg', { width: SPARKLINE_WIDTH, height: SPARKLINE_HEIGHT, 'aria-hidden': 'true' }, this.line),
    this.figure,
  );
  private rates: number[] = [];
  private last: { total: number; time: number } | undefined;

  add(counter: string | undefined, time: number): void {
    const { last } = this;
    // Two readings close together would make one request look like a burst.
    if (counter === undefined || (last && time - last.time < 500)) return;
    const total = Number(counter);
    this.last = { total, time };
    // A counter falls when the daemon restarts.
    if (!last || total < last.total) return;
    this.rates = [...this.rates, (1000 * (total - last.total)) / (time - last.time)].slice(-SPARKLINE_SAMPLES);
    const top = Math.max(1, ...this.rates);
    const point = (rate: number, age: number) => [
      SPARKLINE_WIDTH * (1 - age / (SPARKLINE_SAMPLES - 1)),
      SPARKLINE_HEIGHT - 1 - (rate / top) * (SPARKLINE_HEIGHT - 2),
    ];
    this.line.setAttribute('points', this.rates.toReversed().map(point).join(' '));
    setText(this.figure, formatScaled(this.rates.at(-1), ['/s', 'k/s', 'M/s']));
  }
}
