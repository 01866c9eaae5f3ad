// Each resource and source, how it fares, and what it is made from.
import { fill, h, setText, type Child } from '../dom.js';
import { count, formatNumber, formatScaled, formatTime, localName } from '../format.js';
import { algorithmOf, isTopology, matrixTypesOf, tagOf, typeOf } from '../server.js';
import type { Resource, Server, Source } from '../server.js';
import { linkTo, type View } from '../view.js';
import { badge, code, empty, panel, table } from '../widgets.js';
import { dependencyGraph } from './graph.js';
import { resourceHealth, sourceHealth, type Health } from './health.js';
import { RateMeter } from './rates.js';

const RESOURCE_COLUMNS = ['Resource', 'Type', 'Made from', 'Health', 'Version', '#Memory', '#Requests', '#Rate'];
const SOURCE_COLUMNS = ['Source', 'Type', 'Data', 'Health', 'Last read', '#Records'];
const PLACE_LEAVES = ['path', 'url', 'directory', 'host', 'address'];
const STATS = 'ietf-alto-stats:resource-level-stats';

export class OverviewView implements View {
  readonly element = h('div', { class: 'stack overview' });
  private readonly total = new RateMeter();
  private meters = new Map<string, RateMeter>();
  /** Figures that change with every reading. They change in place, so that the focus and a selection stay. */
  private readonly figures = new Map<string, HTMLElement>();
  private gist = '';

  update(server: Server): void {
    const { resources, sources, status, totals, time } = server;
    const gist = JSON.stringify([resources, sources, status['start-time'], status['directory-url']], (name, value) =>
      name === STATS || name === 'last-success' ? undefined : value,
    );
    if (gist !== this.gist) this.draw(server);
    this.gist = gist;
    const show = (key: string, text: string) => setText(this.figures.get(key)!, text);
    this.total.add(totals['num-total-req'], time);
    show('totals', tally(totals['num-total-req'], totals['num-total-fail']));
    for (const { 'resource-id': id, [STATS]: stats = {} } of resources) {
      this.meters.get(id)!.add(stats['num-res-req'], time);
      show(`requests ${id}`, tally(stats['num-res-req'], stats['num-res-fail']));
      show(`memory ${id}`, formatScaled(stats['res-mem-size'], [' B', ' kB', ' MB', ' GB']));
    }
    for (const { 'source-id': id, 'altod-stats:source-status': state } of sources)
      show(`read ${id}`, formatTime(state?.['last-success']));
  }

  private draw(server: Server): void {
    const { resources, sources } = server;
    this.figures.clear();
    this.meters = new Map(resources.map(({ 'resource-id': id }) => [id, this.meters.get(id) ?? new RateMeter()]));
    const listing = (title: string, columns: string[], rows: Child[][]) =>
      panel(title, rows.length > 0 ? table(columns, rows) : nothing());
    const focused = this.element.querySelector('a:focus')?.getAttribute('href');
    fill(
      this.element,
      this.summary(server),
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

  private summary({ resources, sources, status }: Server): HTMLElement {
    const tile = (title: string, value: Child, note: Child) =>
      h('div', { class: 'panel' }, h('dt', {}, title), h('dd', {}, value, h('small', {}, note)));
    const share = (title: string, all: Health[], note: string) => {
      const well = all.filter(({ tone }) => tone === 'good').length;
      return tile(title, h('span', { class: well < all.length && 'warn' }, `${well} of ${all.length}`), note);
    };
    const { version, 'start-time': started, 'directory-url': directories = ['No ALTO listener'] } = status;
    return h(
      'dl',
      { class: 'tiles' },
      share('Resources', resources.map(resourceHealth), 'ready'),
      share('Sources', sources.map(sourceHealth), 'healthy'),
      tile('Requests', this.total.element, [this.figure('totals'), started && ` since ${formatTime(started)}`]),
      version && tile('Server', `altod ${version}`, directories.join(' ')),
    );
  }

  private resourceRow(server: Server, resource: Resource): Child[] {
    const { 'resource-id': id, description, dependency = [], 'altod-stats:resource-status': status } = resource;
    const [algorithm, tag] = [algorithmOf(resource), tagOf(resource)];
    return [
      named(id, matrixTypesOf(server, resource).length > 0 && linkTo('costs', id), description),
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
    const place = PLACE_LEAVES.map(name => params[name]).find(value => typeof value === 'string');
    return [
      named(id, isTopology(source) && linkTo('topology', id), place && code(place)),
      localName(source['source-type'] ?? ''),
      [status.dataset, h('small', {}, status.format)],
      healthCell(sourceHealth(source), status['skipped-records']),
      this.figure(`read ${id}`),
      formatNumber(status.records),
    ];
  }

  private figure(key: string): HTMLElement {
    return this.figures.set(key, h('span')).get(key)!;
  }
}

function nothing(): HTMLElement {
  return empty(
    'There is none that you may read. Add one in the ',
    h('a', { href: '#configuration' }, 'configuration'),
    '.',
  );
}

function named(id: string, href: string | false, note: Child): Child {
  return [h('strong', {}, href ? h('a', { href }, id) : id), h('small', {}, note)];
}

function healthCell({ tone, word, cause }: Health, skipped = '0'): Child {
  return [badge(tone, word), h('small', {}, cause ?? (skipped !== '0' && `${count(skipped, 'record')} skipped`))];
}

function tally(requests?: string, failures = '0'): string {
  return formatNumber(requests) + (failures === '0' ? '' : ` (${formatNumber(failures)} failed)`);
}
