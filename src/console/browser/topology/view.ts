// The Topology view: a drawing of a topology, the route between two PIDs on it, and its drains.
import type { TopologyOutput } from '../../../analysis/outputs.js';
import { h, redraw, setText } from '../dom.js';
import { count } from '../format.js';
import { zoomButtons } from '../gestures.js';
import { dataNotices, hasNoData, isNotReady } from '../health.js';
import { LiveQuery } from '../live-query.js';
import { invoke } from '../restconf.js';
import { algorithmOf, isTopology, paramsOf, tagOf, typeOf } from '../server.js';
import type { Resource, ServerState, Source } from '../server.js';
import { PictureFrame, showInUrl, waitingNotice, type Link, type View } from '../view.js';
import { empty, errorNotice, field, hint, setOptions } from '../widgets.js';
import { DrainPanel } from './drain.js';
import { Drawing } from './drawing.js';
import { layOut } from './layout.js';
import { RoutePanel, type LoadedTopology } from './route.js';

const HELP = ' Drag or use the arrow keys to move; scroll or use +\u00a0−\u00a00 to zoom.';

export class TopologyView implements View {
  private readonly source: HTMLSelectElement = h('select', {
    change: () => this.update(this.server, { subject: this.source.value, params: new URLSearchParams() }),
  });
  private readonly map = h('select', { change: () => this.update(this.server) });
  private readonly drawing: Drawing = new Drawing(nodes => this.pick(nodes));
  private readonly route = new RoutePanel({
    onChoice: () => this.update(this.server),
    onRoute: nodes => this.drawing.mark(nodes),
  });
  private readonly drains = new DrainPanel(nodes => this.drawing.select(nodes));
  private readonly caption = h('span');
  private readonly notices = h('div', { class: 'stack' });
  private readonly tools = h(
    'div',
    { class: 'toolbar', hidden: true },
    field('Source', this.source),
    field('Network map', this.map),
    this.route.fields,
    zoomButtons(this.drawing),
  );
  private readonly frame = new PictureFrame(
    h(
      'div',
      { class: 'split' },
      h('div', { class: 'drawing' }, this.drawing.element, hint(this.caption, HELP)),
      h('div', { class: 'stack side' }, this.route.element, this.drains.element),
    ),
  );
  readonly element = h('div', { class: 'stack' }, this.tools, this.notices, this.frame.element);
  private readonly topologies = new LiveQuery<LoadedTopology>({
    onWait: () => this.showInstead(waitingNotice()),
    onAnswer: loaded => this.show(loaded),
    onFailure: error => this.showInstead(errorNotice(error)),
  });
  private server!: ServerState;
  private loaded: LoadedTopology | undefined;
  private drawnKey = '';

  update(server: ServerState, link?: Link): void {
    this.server = server;
    const source = this.chooseSource(link?.subject);
    this.tools.hidden = !source;
    if (!source) {
      // A source that has given no data yet may turn out to be a topology.
      redraw(this.notices, dataNotices(server, [], server.viewable.sources.filter(hasNoData)));
      return this.stop('No source that you may read gives a topology.');
    }
    const id = source['source-id'];
    const consumers = server.resources.filter(resource => algorithmOf(resource).sources.includes(id));
    const map = this.chooseMap(consumers, link);
    if (link?.subject) {
      this.drawing.reset();
      this.route.ends = ['from', 'to'].map(name => link.params.get(name) ?? '');
    }
    const [from, to] = this.route.ends;
    showInUrl('topology', id, { map: this.map.value, from, to });
    const shown = [...new Set([...(map ? [map] : []), ...consumers.filter(isNotReady)])];
    redraw(this.notices, dataNotices(server, shown, [source]));
    this.drains.update(source, server.revisions.current);
    if (hasNoData(source)) return this.stop('There is no topology to draw until the source has data.');

    const input = { source: id, 'network-map': map && !isNotReady(map) ? map['resource-id'] : undefined };
    const { 'last-success': read, 'data-time': changed } = source['altod-stats:source-status'] ?? {};
    const version = JSON.stringify([server.configVersion, read, changed, [map, ...consumers].map(tagOf)]);
    this.topologies.follow(input, version, async signal => ({
      input,
      version,
      topology: await invoke<TopologyOutput>('altod-console:get-topology', input, signal),
    }));
    this.route.follow(this.loaded);
  }

  /** A source without data is offered too, if a resource is going to read a topology from it. */
  private chooseSource(wanted: string | undefined): Source | undefined {
    const { resources, viewable } = this.server;
    const expected = new Set(resources.map(resource => algorithmOf(resource).topology));
    const sources = viewable.sources.filter(
      source => isTopology(source) || (hasNoData(source) && expected.has(source['source-id'])),
    );
    setOptions(
      this.source,
      sources.map(source => source['source-id']),
      wanted,
    );
    return sources[this.source.selectedIndex];
  }

  /** Unless the user has chosen one, it is the map of the first resource that reads the source. */
  private chooseMap(consumers: Resource[], link: Link | undefined): Resource | undefined {
    const maps = this.server.viewable.resources.filter(one => typeOf(one) === 'network-map' && !paramsOf(one).filtered);
    const ids = maps.map(map => map['resource-id']);
    const likely = consumers.flatMap(resource => resource.dependency ?? resource['resource-id']);
    const isNew = link?.subject !== undefined || this.map.value === '';
    setOptions(this.map, ids, link?.params.get('map') ?? (isNew ? likely.find(id => ids.includes(id)) : undefined));
    return maps[this.map.selectedIndex];
  }

  private stop(message: string): void {
    this.topologies.stop();
    this.showInstead(empty(message));
  }

  private showInstead(message: HTMLElement): void {
    this.loaded = undefined;
    this.route.follow(undefined);
    this.frame.show(message);
  }

  private show(loaded: LoadedTopology): void {
    const { topology } = loaded;
    const key = JSON.stringify(topology);
    this.loaded = loaded;
    this.frame.show();
    if (key !== this.drawnKey) {
      const { points, isMap } = layOut(topology);
      this.drawing.show(topology, points);
      setText(this.caption, captionOf(topology, isMap));
      this.route.offer(topology);
      this.drains.show(topology);
    }
    this.drawnKey = key;
    this.route.follow(loaded);
  }

  /** Handles a click on a node, or on the link between two nodes. */
  private pick(nodes: number[]): void {
    const { label, pid } = this.loaded!.topology.node![nodes[0]];
    this.drains.choose(nodes);
    if (nodes.length === 1) this.route.pick(pid?.[0] ?? label);
  }
}

function captionOf({ node = [], link = [], 'down-link': down = [] }: TopologyOutput, isMap: boolean): string {
  const manner = isMap ? 'on their coordinates' : 'laid out by hop count';
  const sentences = [
    `${count(node.length, 'node')} and ${count(link.length, 'link')}, ${manner}.`,
    node.some(({ lan }) => lan) && 'Squares are LANs.',
    node.some(each => each['no-transit']) && 'Nodes with a ring carry no transit.',
    link.some(({ drained }) => drained) && 'Dotted links have an overridden metric.',
    down.length > 0 && 'Dashed links are drained, and down.',
  ];
  return sentences.filter(Boolean).join(' ');
}
