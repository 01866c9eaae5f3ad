// The panel that drains a node or a link, and undrains it. Each is a commit, so its impact is reviewed first.
import type { TopologyOutput } from '../../../analysis/outputs.js';
import { fill, h, redraw } from '../dom.js';
import { drainsOf, nameOfTarget, type Drain } from '../drains.js';
import { DATA, invoke, send, type RequestOptions, type Tree } from '../restconf.js';
import { Review } from '../review.js';
import type { Source } from '../server.js';
import { field, options, panel, setOptions, textBox } from '../widgets.js';
import { allLinks } from './layout.js';

const NO_TRANSIT = 'No transit';
const DOWN = 'Down';
const METRIC = 'Other metric';

export class DrainPanel {
  private readonly nodeNames = h('datalist', { id: 'node-names' });
  private readonly peerNames = h('datalist', { id: 'peer-names' });
  private readonly node = textBox({ list: 'node-names', required: true, placeholder: 'or click one' });
  private readonly peer = textBox({ list: 'peer-names', placeholder: 'for a link' });
  private readonly effect = h('select');
  private readonly metric = h('input', { type: 'number', min: 0, max: 2 ** 32 - 1, step: 0.000001, required: true });
  private readonly metricField = field('New metric', this.metric);
  private readonly reason = textBox({ placeholder: 'optional' });
  private readonly list = h('ul', { class: 'drains' });
  private readonly review = new Review();
  readonly element = panel(
    'Drain',
    this.list,
    h(
      'form',
      { class: 'toolbar', input: () => this.edited(), submit: (event: Event) => this.drain(event) },
      field('Node', this.node),
      field('Its link to', this.peer),
      field('Effect', this.effect),
      this.metricField,
      field('Reason', this.reason),
      h('button', {}, 'Review the drain'),
    ),
    this.review.element,
    this.nodeNames,
    this.peerNames,
  );
  private source: Source | undefined;
  private topology: TopologyOutput = {};

  /** "onTarget" gets the positions of the nodes that the form names. */
  constructor(private readonly onTarget: (nodes: number[]) => void) {}

  update(source: Source, revision = 0): void {
    const isAnother = source['source-id'] !== this.source?.['source-id'];
    this.source = source;
    if (isAnother) this.choose([]);
    this.review.noteRevision(revision);
    redraw(
      this.list,
      drainsOf(source).map(drain => this.item(drain)),
    );
  }

  show(topology: TopologyOutput): void {
    this.topology = topology;
    fill(this.nodeNames, options(this.names.toSorted()));
    this.showTarget();
  }

  /** Puts a node, or the two ends of a link, into the form. */
  choose([node, peer]: number[]): void {
    const { names } = this;
    this.node.value = names[node] ?? '';
    this.peer.value = names[peer] ?? '';
    this.edited();
  }

  private get names(): string[] {
    return this.topology.node?.map(({ name, label }) => name ?? label) ?? [];
  }

  /** A review holds only for what the form said when it was made. */
  private edited(): void {
    this.review.close();
    setOptions(this.effect, this.peer.value.trim() ? [DOWN, METRIC] : [NO_TRANSIT, DOWN], this.keptEffect());
    this.metricField.hidden = this.effect.value !== METRIC;
    this.metric.disabled = this.metricField.hidden;
    this.showTarget();
  }

  /** A link's default, "Down", must not carry over to a node, for which it is the harsher choice. */
  private keptEffect(): string {
    const wasLink = this.effect.options[0]?.value === DOWN;
    return wasLink === Boolean(this.peer.value.trim()) ? this.effect.value : '';
  }

  private showTarget(): void {
    const { names } = this;
    const [node, peer] = [this.node, this.peer].map(box => names.indexOf(box.value.trim()));
    const neighbours = allLinks(this.topology).flatMap(({ from, to }) =>
      from === node ? to : to === node ? from : [],
    );
    redraw(this.peerNames, options(neighbours.map(neighbour => names[neighbour]).sort()));
    this.onTarget(node < 0 ? [] : neighbours.includes(peer) ? [node, peer] : [node]);
  }

  private item({ names, effect, description }: Drain): HTMLElement {
    const click = () => {
      const path = entryPath(this.source!, names);
      void this.review.start({ action: 'Undrain', send: query => send(path, { method: 'DELETE', query }) });
    };
    const target = nameOfTarget(names);
    return h(
      'li',
      {},
      h('span', {}, `The ${target} ${effect}`, h('small', {}, description)),
      h(
        'button',
        { type: 'button', 'aria-label': `Undrain the ${target}`, value: JSON.stringify(names), click },
        'Undrain…',
      ),
    );
  }

  private drain(event: Event): void {
    event.preventDefault();
    const source = this.source!;
    const typed = [this.node, this.peer].map(box => box.value.trim()).filter(Boolean);
    const settings = this.settings(typed.length === 2);
    const reason = this.reason.value.trim();
    let entry: Pick<Drain, 'names' | 'description'> | undefined;
    const put = async (query: RequestOptions['query']) => {
      entry ??= await findEntry(source, typed);
      const { names, description } = entry;
      const [name, to] = names;
      const content = { ...settings, description: reason || description };
      const body =
        to === undefined
          ? { 'altod-source:node': [{ name, ...content }] }
          : { 'altod-source:link': [{ from: name, to, ...content }] };
      return send(entryPath(source, names), { method: 'PUT', query, body });
    };
    void this.review.start({ action: 'Drain', send: put, onApplied: () => (this.reason.value = '') });
  }

  private settings(isLink: boolean): Tree {
    if (!isLink) return { state: this.effect.value === DOWN ? 'down' : 'no-transit' };
    if (this.effect.value === DOWN) return { down: true };
    const metric = this.metric.valueAsNumber;
    // A decimal64 is a string in JSON (RFC 7951 §6.1).
    return { metric: Number.isInteger(metric) ? metric : metric.toFixed(6) };
  }
}

/** The daemon refuses a name that the topology lacks. The entry of a link may exist with its ends in either order. */
async function findEntry(source: Source, [node, peer]: string[]): Promise<Pick<Drain, 'names' | 'description'>> {
  const input = { 'source-id': source['source-id'], node, peer };
  const found = await invoke<{ node: string; peer?: string }>('altod-system:find-drain-target', input);
  const names = found.peer === undefined ? [found.node] : [found.node, found.peer];
  const keyOf = (ends: string[]) => JSON.stringify(ends.toSorted());
  return drainsOf(source).find(drain => keyOf(drain.names) === keyOf(names)) ?? { names };
}

function entryPath(source: Source, names: string[]): string {
  const entry = `${names.length === 1 ? 'node' : 'link'}=${names.map(encodeURIComponent).join(',')}`;
  const id = encodeURIComponent(source['source-id']);
  return `${DATA}/ietf-alto:alto/alto-server/data-source=${id}/altod-source:overrides/${entry}`;
}
