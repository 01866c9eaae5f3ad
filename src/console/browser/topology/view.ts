// The Topology view: a drawing of a topology, and the route between two PIDs on it.
import type { Hop, RouteOutput, TopologyOutput } from '../../../analysis/outputs.js';
import { fill, h, setText, type Child } from '../dom.js';
import { count, formatNumber, formatScaled } from '../format.js';
import { zoomButtons } from '../gestures.js';
import { invoke } from '../restconf.js';
import { algorithmOf, isTopology, paramsOf, tagOf, typeOf, type ServerState } from '../server.js';
import { PictureFrame, LatestRequest, type View } from '../view.js';
import { button, empty, errorNotice, field, hint, options, panel, setOptions, table, textBox } from '../widgets.js';
import { Drawing } from './drawing.js';
import { layOut } from './layout.js';

const HELP = ' Drag or use the arrow keys to move; scroll or use + − 0 to zoom.';

export class TopologyView implements View {
  private readonly source: HTMLSelectElement = h('select', {
    change: () => this.update(this.server, this.source.value),
  });
  private readonly map = h('select', { change: () => this.update(this.server) });
  private readonly pids = h('datalist', { id: 'placed-pids' });
  private readonly ends = [0, 1].map(() => textBox({ list: 'placed-pids', input: () => this.findRoute() }));
  private readonly drawing = new Drawing(node => this.pick(node));
  private readonly caption = h('span');
  private readonly route = h('div', { 'aria-live': 'polite' });

  private readonly tools = h(
    'div',
    { class: 'toolbar' },
    field('Source', this.source),
    field('Network map', this.map),
    field('From PID', this.ends[0]),
    field('To PID', this.ends[1]),
    button('Swap', () => this.choose(this.ends[1].value, this.ends[0].value)),
    zoomButtons(this.drawing),
  );
  private readonly frame = new PictureFrame(
    h(
      'div',
      { class: 'split' },
      h('div', {}, this.drawing.element, hint(this.caption, HELP)),
      panel('Route', this.route),
    ),
  );
  readonly element = h('div', { class: 'stack' }, this.tools, this.frame.element, this.pids);
  private readonly topologies = new LatestRequest(error => this.frame.fail(error));
  private readonly routes = new LatestRequest(error => fill(this.route, errorNotice(error)));
  private server!: ServerState;
  private topology: TopologyOutput = {};

  update(server: ServerState, subject?: string): void {
    this.server = server;
    const sources = server.sources.filter(isTopology);
    const maps = server.resources.filter(one => typeOf(one) === 'network-map' && !paramsOf(one).filtered);
    setOptions(
      this.source,
      sources.map(source => source['source-id']),
      subject,
    );
    const id = this.source.value;
    const isNew = subject !== undefined || this.map.value === '';
    const consumers = server.resources.filter(resource => algorithmOf(resource).sources.includes(id));
    const likely = consumers.flatMap(resource => resource.dependency ?? resource['resource-id']);
    const ids = maps.map(map => map['resource-id']);
    setOptions(this.map, ids, isNew ? likely.find(one => ids.includes(one)) : undefined);
    this.tools.hidden = sources.length === 0;
    if (subject) this.drawing.reset();

    const { 'last-success': read } = sources[this.source.selectedIndex]?.['altod-stats:source-status'] ?? {};
    if (!this.frame.isOutdated(server.revisions.current, this.input, read, tagOf(maps[this.map.selectedIndex]))) return;
    if (sources.length === 0) return this.frame.show(empty('No source that you may read gives a topology.'));
    void this.topologies.handle(invoke<TopologyOutput>('altod-console:get-topology', this.input), found =>
      this.show(found),
    );
  }

  private get input(): object {
    return { source: this.source.value, 'network-map': this.map.value || undefined };
  }

  private show(topology: TopologyOutput): void {
    this.frame.show();
    if (JSON.stringify(topology) !== JSON.stringify(this.topology)) {
      this.topology = topology;
      const { node = [], link = [] } = topology;
      const { points, isMap } = layOut(topology);
      this.drawing.show(topology, points);
      const manner = isMap ? 'on their coordinates' : 'laid out by hop count';
      const legend =
        (node.some(({ lan }) => lan) ? ' Squares are LANs.' : '') +
        (node.some(each => each['no-transit']) ? ' Nodes with a ring carry no transit.' : '');
      setText(this.caption, `${count(node.length, 'node')} and ${count(link.length, 'link')}, ${manner}.${legend}`);
      fill(this.pids, options([...new Set(node.flatMap(({ pid = [] }) => pid))].sort()));
    }
    this.findRoute();
  }

  /** The first click chooses where the route starts, and the second where it ends. */
  private pick(node: number): void {
    const { label, pid: [pid] = [] } = this.topology.node![node];
    const [from, to] = this.ends.map(end => end.value);
    if (pid === undefined) fill(this.route, empty(`No PID sits at ${label}.`));
    else if (from && !to) this.choose(from, pid);
    else this.choose(pid, '');
  }

  private choose(from: string, to: string): void {
    this.ends[0].value = from;
    this.ends[1].value = to;
    this.findRoute();
  }

  private findRoute(): void {
    const [from, to] = this.ends.map(end => end.value.trim());
    const endNodes = [from, to].map(name => this.topology.node?.findIndex(({ pid }) => pid?.includes(name)) ?? -1);
    const showRoute = (nodes: number[], content: Child) => {
      this.drawing.mark(nodes);
      fill(this.route, content);
    };
    if (endNodes.includes(-1)) {
      const unknown = [from, to].find((name, at) => name && endNodes[at] < 0);
      const advice = unknown
        ? `No PID named ${unknown} sits on this topology.`
        : 'Choose two PIDs, or click two nodes.';
      return void this.routes.handle(undefined, () =>
        showRoute(
          endNodes.filter(node => node >= 0),
          empty(advice),
        ),
      );
    }
    void this.routes.handle(
      invoke<RouteOutput>('altod-console:get-route', { ...this.input, from, to }),
      ({ hop = [] }) =>
        showRoute(
          hop.map(({ node }) => node),
          hop.length > 0 ? hopTable(hop) : empty(`No route leads from ${from} to ${to}.`),
        ),
    );
  }
}

/** Lists each node of a route with the link that leads to it. The last row has the totals. */
function hopTable(hops: Hop[]): Child {
  // The link into a LAN has the values of the whole crossing.
  const links = hops.filter((_, at) => at > 0 && !hops[at - 1].lan);
  const valuesOf = (name: keyof Hop) => links.map(link => Number(link[name]));
  const sum = (name: keyof Hop) => valuesOf(name).reduce((total, value) => total + value, 0);
  const finite = (value: number) => (Number.isFinite(value) ? value : undefined);
  const figures = (metric?: number | string, delay?: number | string, bandwidth?: number | string) => [
    formatNumber(metric),
    formatScaled(delay, [' µs', ' ms', ' s']),
    formatScaled(bandwidth, [' bit/s', ' kbit/s', ' Mbit/s', ' Gbit/s', ' Tbit/s']),
  ];
  const rows = hops.map(hop => [
    hop.label,
    ...(links.includes(hop) ? figures(hop.metric, hop.delay, hop.bandwidth) : ['', '', '']),
  ]);
  const totals = figures(sum('metric'), finite(sum('delay')), finite(Math.min(...valuesOf('bandwidth'))));
  const last = [count(links.length, 'hop'), ...totals].map(text => h('strong', {}, text));
  return table(['Node', '#Metric', '#Delay', '#Bandwidth'], [...rows, last]);
}
