// The Lookup view: the PIDs and properties of one or two addresses, the costs between them, and the reasons for both.
import type { Cost, Endpoint, LookupOutput } from '../../../analysis/outputs.js';
import { h, redraw } from '../dom.js';
import { formatExact, formatInterval, localName } from '../format.js';
import { dataNotices, isNotReady } from '../health.js';
import { LiveQuery } from '../live-query.js';
import type { Explanation } from '../model/explanation.js';
import { invoke } from '../restconf.js';
import { dataVersionOf, typeOf, type Resource, type ServerState } from '../server.js';
import { showInUrl, waitingNotice, type Link, type View } from '../view.js';
import { button, code, empty, errorNotice, field, messageOf, notice, panel, table, textBox } from '../widgets.js';
import { explanationPanels } from './explanation.js';

const ADVICE = 'Give one address for its PIDs and properties, or two for the costs between them as well.';
const CONSULTED_TYPES = ['network-map', 'cost-map', 'endpoint-cost', 'endpoint-prop', 'property-map'];

export class LookupView implements View {
  private readonly box = textBox({ class: 'wide', placeholder: '192.0.2.1 2001:db8::1', required: true });
  private readonly notices = h('div', { class: 'stack' });
  private readonly results = h('div', { class: 'stack', 'aria-live': 'polite' }, empty(ADVICE));
  private readonly reasons = h('div', { class: 'stack' });
  readonly element = h(
    'div',
    { class: 'stack' },
    h(
      'form',
      { class: 'toolbar', submit: (event: Event) => this.submit(event) },
      field('One or two addresses', this.box),
      h('button', { class: 'primary' }, 'Look up'),
      button('Swap', () => this.ask(addressesIn(this.box.value).toReversed())),
    ),
    this.notices,
    this.results,
    this.reasons,
  );
  private readonly answers = new LiveQuery<LookupOutput>({
    onWait: () => this.showInstead(waitingNotice()),
    onAnswer: answer => this.show(answer),
    onFailure: error => this.showInstead(errorNotice(error)),
    lifetimeOf: ({ cost = [] }) => Math.min(...cost.map(each => each['interval-left'] ?? Infinity)),
  });
  private readonly explanations = new LiveQuery<Explanation>({
    onWait: () => redraw(this.reasons),
    onAnswer: explanation => redraw(this.reasons, explanationPanels(explanation)),
    onFailure: error => redraw(this.reasons, notice('warn', `There is no explanation: ${messageOf(error)}`)),
  });
  private server: ServerState | undefined;
  private addresses: string[] = [];
  private answer: LookupOutput | undefined;

  update(server: ServerState, link?: Link): void {
    this.server = server;
    redraw(this.notices, dataNotices(server, this.consulted));
    if (link?.subject) this.ask(addressesIn(link.subject));
    else this.follow();
  }

  private get consulted(): Resource[] {
    return this.server?.viewable.resources.filter(resource => CONSULTED_TYPES.includes(typeOf(resource))) ?? [];
  }

  private submit(event: Event): void {
    event.preventDefault();
    this.ask(addressesIn(this.box.value));
  }

  private ask(addresses: string[]): void {
    const isValid = addresses.length === 1 || addresses.length === 2;
    this.addresses = isValid ? addresses : [];
    this.box.value = addresses.join(' ');
    this.answers.stop();
    this.showInstead(isValid ? waitingNotice() : notice('bad', ADVICE));
    this.follow();
  }

  private follow(): void {
    const [address, peer] = this.addresses;
    showInUrl('lookup', this.addresses.join(' '));
    if (!address) return;
    this.answers.follow(this.addresses, this.server && dataVersionOf(this.server), signal =>
      invoke('altod-console:look-up', { address, peer }, signal),
    );
    this.explain();
  }

  /** This is a request of its own, because the build thread answers it, and may be busy. */
  private explain(): void {
    if (!this.answer) return;
    const [from, to] = this.answer.endpoint.map(({ address }) => address);
    const intervals = this.answer.cost?.map(({ interval }) => interval);
    this.explanations.follow([from, to, intervals], this.server && dataVersionOf(this.server), signal =>
      invoke('altod-console:explain', { from, to }, signal),
    );
  }

  private showInstead(message: HTMLElement): void {
    this.answer = undefined;
    this.explanations.stop();
    redraw(this.results, message);
    redraw(this.reasons);
  }

  private show(answer: LookupOutput): void {
    const { endpoint, cost } = answer;
    const scope = this.consulted.some(isNotReady) ? 'that is ready' : 'that you may read';
    const panels = endpoint.map(each => endpointPanel(each, scope));
    const costs = cost ? this.costTable(endpoint, cost) : empty(`No resource ${scope} offers costs.`);
    redraw(this.results, h('div', { class: 'columns' }, panels), endpoint.length > 1 && panel('Costs', costs));
    this.answer = answer;
    this.explain();
  }

  private costTable([{ address: one }, { address: other }]: Endpoint[], costs: Cost[]): HTMLElement {
    const rows = costs.map(cost => {
      const { resource, 'cost-type': name, forward, reverse } = cost;
      const type = this.server?.costTypes.find(({ 'cost-type-name': candidate }) => candidate === name);
      const metric = localName(type?.['cost-metric'] ?? '');
      const mode = localName(type?.['cost-mode'] ?? '');
      const typeCell = [name, h('small', {}, formatInterval(cost))];
      return [resource, typeCell, metric, mode, formatExact(forward), formatExact(reverse)];
    });
    return table(['Resource', 'Cost type', 'Metric', 'Mode', `#${one} → ${other}`, `#${other} → ${one}`], rows);
  }
}

function addressesIn(text: string): string[] {
  return text.split(/[\s,;]+/).filter(Boolean);
}

function endpointPanel({ address, pid, property }: Endpoint, scope: string): HTMLElement {
  const pids = pid?.map(({ resource, name, prefix }) => [resource, h('strong', {}, name), code(prefix)]);
  const properties = property?.map(({ resource, name, value }) => [resource, name, code(value)]);
  return panel(
    address,
    pids ? table(['Network map', 'PID', 'Prefix'], pids) : empty(`No network map ${scope} holds it.`),
    properties && table(['Resource', 'Property', 'Value'], properties),
  );
}
