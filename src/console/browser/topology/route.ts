// The panel with the route between two PIDs, and the two fields that name them.
import type { RouteOutput, TopologyOutput } from '../../../analysis/outputs.js';
import { fill, h, redraw, type Child } from '../dom.js';
import { hopTable } from '../hops.js';
import { LiveQuery } from '../live-query.js';
import { invoke } from '../restconf.js';
import { waitingNotice } from '../view.js';
import { button, empty, errorNotice, field, panel, textBox } from '../widgets.js';

export type TopologyInput = { source: string; 'network-map'?: string };

/** A topology, with the question that it answers and the version of the data that it was read at. */
export interface LoadedTopology {
  input: TopologyInput;
  version: string;
  topology: TopologyOutput;
}

/** What the text of a field stands for. An empty field has neither a PID nor a problem. */
type End = { pid?: string; node?: number; problem?: string };

export interface RouteEvents {
  onChoice(): void;
  onRoute(nodes: number[]): void;
}

export class RoutePanel {
  private readonly pids = h('datalist', { id: 'placed-pids' });
  private readonly boxes = [0, 1].map(() => textBox({ list: 'placed-pids', input: () => this.events.onChoice() }));
  readonly fields = [
    field('From PID', this.boxes[0]),
    field('To PID', this.boxes[1]),
    button('Swap', () => this.choose(this.ends.toReversed())),
  ];
  private readonly content = h('div', { 'aria-live': 'polite' });
  readonly element = panel('Route', this.content, this.pids);
  private readonly routes = new LiveQuery<RouteOutput & { from: string; to: string }>({
    onWait: () => this.display([], waitingNotice()),
    onAnswer: ({ hop = [], from, to }) =>
      this.display(
        hop.map(({ node }) => node),
        hop.length > 0 ? hopTable(hop) : empty(`No route leads from ${from} to ${to}.`),
      ),
    onFailure: error => this.display([], errorNotice(error)),
  });

  constructor(private readonly events: RouteEvents) {}

  get ends(): string[] {
    return this.boxes.map(box => box.value.trim());
  }

  set ends(names: string[]) {
    for (const [at, box] of this.boxes.entries()) box.value = names[at];
  }

  offer({ node = [] }: TopologyOutput): void {
    const labels = new Map(node.flatMap(({ label, pid = [] }) => pid.map(name => [name, label])));
    const option = (value: string) => h('option', { value }, labels.get(value));
    fill(this.pids, [...labels.keys()].sort().map(option));
  }

  /** The first click on a node chooses where the route starts, and the second where it ends. */
  pick(name: string): void {
    const [from, to] = this.ends;
    this.choose(from && !to ? [from, name] : [name, '']);
  }

  follow(loaded: LoadedTopology | undefined): void {
    if (!loaded) return this.routes.stop();
    const { input, version, topology } = loaded;
    const ends = this.ends.map(name => resolve(topology, name));
    const [from, to] = ends.map(({ pid }) => pid);
    if (from !== undefined && to !== undefined) {
      return this.routes.follow([input, from, to], version, async signal => ({
        ...(await invoke<RouteOutput>('altod-console:get-route', { ...input, from, to }, signal)),
        from,
        to,
      }));
    }
    this.routes.stop();
    const advice = input['network-map']
      ? (ends[0].problem ?? ends[1].problem ?? 'Choose two PIDs, or click two nodes.')
      : 'A route needs a network map that is ready.';
    this.display(
      ends.flatMap(({ node }) => node ?? []),
      empty(advice),
    );
  }

  private choose(names: string[]): void {
    this.ends = names;
    this.events.onChoice();
  }

  private display(nodes: number[], content: Child): void {
    this.events.onRoute(nodes);
    redraw(this.content, content);
  }
}

/** A field takes the name of a PID, or the label that the drawing shows for its node. */
function resolve({ node: nodes = [] }: TopologyOutput, name: string): End {
  if (name === '') return {};
  const node = nodes.findIndex(({ pid }) => pid?.includes(name));
  if (node >= 0) return { pid: name, node };
  const fold = (text: string) => text.normalize().toLowerCase();
  const labelled = nodes.filter(({ label }) => fold(label) === fold(name));
  if (labelled.length === 0)
    return { problem: `No PID named ${name} sits on this topology, and no node has that name.` };
  const placed = labelled.filter(({ pid }) => pid);
  const pids = placed.flatMap(({ pid }) => pid!);
  if (placed.length === 0) return { problem: `No PID sits at ${name}.` };
  if (pids.length > 1) return { problem: `Several PIDs sit at ${name}. Choose one: ${pids.slice(0, 10).join(', ')}.` };
  return { pid: pids[0], node: nodes.indexOf(placed[0]) };
}
