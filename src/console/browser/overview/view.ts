// The Overview view: what needs attention, and the health, statistics and inputs of each resource and source.
import { fill, h, redraw, type Child } from '../dom.js';
import { count, formatNumber, formatRequests, formatScaled, formatTime, localName } from '../format.js';
import { resourceHealth, sourceHealth, type Health } from '../health.js';
import { algorithmOf, datasetsOf, isTopology, matrixTypesOf, tagOf, typeOf } from '../server.js';
import type { Resource, ServerState, Source } from '../server.js';
import { linkTo, type View } from '../view.js';
import { badge, code, empty, panel, table } from '../widgets.js';
import { AttentionList } from './attention.js';
import { dependencyGraph } from './graph.js';
import { neighborPanel, partnerPanel, replicaPanel } from './peers.js';
import { RateMeter } from './rate-meter.js';

const RESOURCE_COLUMNS = ['Resource', 'Type', 'Made from', 'Health', 'Version', '#Memory', '#Requests', '#Rate'];
const SOURCE_COLUMNS = ['Source', 'Type', 'Data', 'Health', 'Last read', '#Records'];
const LOCATION_LEAVES = ['path', 'url', 'directory', 'host', 'address'];

export class OverviewView implements View {
  private readonly tiles = h('dl', { class: 'tiles' });
  private readonly attention = new AttentionList();
  private readonly tables = h('div', { class: 'stack' });
  private readonly graph = h('div');
  readonly element = h('div', { class: 'stack overview' }, this.tiles, this.attention.element, this.tables, this.graph);
  private readonly total = new RateMeter();
  private meters = new Map<string, RateMeter>();
  private graphKey = '';

  update(server: ServerState): void {
    const { resources, sources } = server;
    this.meters = new Map(resources.map(({ 'resource-id': id }) => [id, this.meters.get(id) ?? new RateMeter()]));
    const resourceRows = resources.map(resource => this.resourceRow(server, resource));
    const sourceRows = sources.map(source => sourceRow(server, source));
    const resourceHealths = resources.map(resource => resourceHealth(server, resource));
    const sourceHealths = sources.map(sourceHealth);
    redraw(this.tiles, this.summary(server, resourceHealths, sourceHealths));
    this.attention.update(server);
    redraw(
      this.tables,
      listing('Resources', RESOURCE_COLUMNS, resourceRows),
      listing('Sources', SOURCE_COLUMNS, sourceRows),
      neighborPanel(server),
      partnerPanel(server),
      replicaPanel(server),
    );
    const graphKey = JSON.stringify([server.configVersion, resourceHealths, sourceHealths]);
    if (graphKey !== this.graphKey) {
      fill(this.graph, resources.length > 0 && panel('Dependencies', dependencyGraph(server)));
    }
    this.graphKey = graphKey;
  }

  private summary({ status, totals, time, maintenance }: ServerState, resources: Health[], sources: Health[]): Child {
    const { version, 'start-time': started, 'directory-url': directories = ['No ALTO listener'] } = status;
    const requests = formatRequests(totals['num-total-req'], totals['num-total-fail']);
    const mode = maintenance && [' ', badge('warn', 'in maintenance')];
    return [
      healthTile('Resources', resources, 'ready'),
      healthTile('Sources', sources, 'healthy'),
      tile('Requests', this.total.read(totals['num-total-req'], time), [
        requests,
        started && ` since ${formatTime(started)}`,
      ]),
      version && tile('Server', [`altod ${version}`, mode], directories.join(' ')),
    ];
  }

  private resourceRow(server: ServerState, resource: Resource): Child[] {
    const { 'resource-id': id, description, dependency = [], 'altod-stats:resource-status': status } = resource;
    const stats = resource['ietf-alto-stats:resource-level-stats'] ?? {};
    const algorithm = algorithmOf(resource);
    const tag = tagOf(resource);
    const isViewable = server.viewable.resources.includes(resource);
    const version = tag && h('code', { title: tag }, tag.slice(0, 12));
    return [
      nameCell(id, isViewable && matrixTypesOf(server, resource).length > 0 && linkTo('costs', id), description),
      [typeOf(resource), h('small', {}, algorithm.name)],
      [...algorithm.sources, ...dependency].join(', '),
      healthCell(resourceHealth(server, resource), status?.['skipped-records']),
      [
        version && isViewable ? h('a', { href: linkTo('timeline', id) }, version) : version,
        h('small', {}, formatTime(status?.['last-change'])),
      ],
      formatScaled(stats['res-mem-size'], [' B', ' kB', ' MB', ' GB']),
      formatRequests(stats['num-res-req'], stats['num-res-fail']),
      this.meters.get(id)!.read(stats['num-res-req'], server.time),
    ];
  }
}

function sourceRow({ viewable }: ServerState, source: Source): Child[] {
  const { 'source-id': id, 'altod-stats:source-status': status = {} } = source;
  const [params = {}] = Object.values(source['source-params'] ?? {});
  const origin = LOCATION_LEAVES.map(name => params[name]).find(value => typeof value === 'string');
  const isDrawn = isTopology(source) && viewable.sources.includes(source);
  return [
    nameCell(id, isDrawn && linkTo('topology', id), origin && code(origin)),
    localName(source['source-type'] ?? ''),
    [datasetsOf(source).join(', '), h('small', {}, status.format)],
    healthCell(sourceHealth(source), status['skipped-records']),
    formatTime(status['last-success']),
    formatNumber(status.records),
  ];
}

function tile(title: string, value: Child, note: Child): HTMLElement {
  return h('div', { class: 'panel' }, h('dt', {}, title), h('dd', {}, value, h('small', {}, note)));
}

function healthTile(title: string, all: Health[], wanted: string): HTMLElement {
  const number = all.filter(({ label }) => label === wanted).length;
  return tile(title, h('span', { class: number < all.length && 'warn' }, `${number} of ${all.length}`), wanted);
}

function listing(title: string, columns: string[], rows: Child[][]): HTMLElement {
  if (rows.length > 0) return panel(title, table(columns, rows));
  const link = h('a', { href: '#configuration' }, 'configuration');
  return panel(title, empty('There is none that you may read. Add one in the ', link, '.'));
}

function nameCell(id: string, href: string | false, note: Child): Child {
  return [h('strong', {}, href ? h('a', { href }, id) : id), h('small', {}, note)];
}

function healthCell({ tone, label, cause }: Health, skipped = '0'): Child {
  return [badge(tone, label), h('small', {}, cause ?? (skipped !== '0' && `${count(skipped, 'record')} skipped`))];
}
