// The Lookup view: the PIDs and properties of one or two addresses, and the costs between them.
import type { Cost, Endpoint, LookupOutput } from '../../analysis/outputs.js';
import { fill, h } from './dom.js';
import { formatNumber, localName } from './format.js';
import { invoke } from './restconf.js';
import type { CostType, ServerState } from './server.js';
import { LatestRequest, type View } from './view.js';
import { code, empty, errorNotice, field, panel, table, textBox } from './widgets.js';

const ADVICE = 'Give one address for its PIDs and properties, or two for the costs between them as well.';

export class LookupView implements View {
  private readonly box = textBox({ class: 'wide', placeholder: '192.0.2.1 2001:db8::1', required: true });
  private readonly results = h('div', { class: 'stack', 'aria-live': 'polite' }, empty(ADVICE));
  readonly element = h(
    'div',
    { class: 'stack' },
    h(
      'form',
      { class: 'toolbar', submit: (event: Event) => this.ask(event) },
      field('One or two addresses', this.box),
      h('button', { class: 'primary' }, 'Look up'),
    ),
    this.results,
  );
  private readonly answers = new LatestRequest(error => fill(this.results, errorNotice(error)));
  private costTypes: CostType[] = [];

  update({ costTypes }: ServerState): void {
    this.costTypes = costTypes;
  }

  private ask(event: Event): Promise<void> {
    event.preventDefault();
    return this.answers.handle(lookUp(this.box.value), ({ endpoint, cost }) => {
      const costs = endpoint.length > 1 && panel('Costs', this.costTable(endpoint, cost));
      fill(this.results, h('div', { class: 'columns' }, endpoint.map(endpointPanel)), costs);
    });
  }

  private costTable([{ address: one }, { address: other }]: Endpoint[], costs?: Cost[]): HTMLElement {
    if (!costs) return empty('No resource that you may read offers costs.');
    const rows = costs.map(({ resource, 'cost-type': name, forward, reverse }) => {
      const type = this.costTypes.find(({ 'cost-type-name': candidate }) => candidate === name);
      const metric = localName(type?.['cost-metric'] ?? '');
      const mode = localName(type?.['cost-mode'] ?? '');
      return [resource, name, metric, mode, formatNumber(forward), formatNumber(reverse)];
    });
    return table(['Resource', 'Cost type', 'Metric', 'Mode', `#${one} → ${other}`, `#${other} → ${one}`], rows);
  }
}

async function lookUp(text: string): Promise<LookupOutput> {
  const [address, peer, third] = text.split(/[\s,;]+/).filter(Boolean);
  if (!address || third) throw new Error(ADVICE);
  return invoke('altod-console:look-up', { address, peer });
}

function endpointPanel({ address, pid, property }: Endpoint): HTMLElement {
  const pids = pid?.map(({ resource, name, prefix }) => [resource, h('strong', {}, name), code(prefix)]);
  const properties = property?.map(({ resource, name, value }) => [resource, name, code(value)]);
  return panel(
    address,
    pids ? table(['Network map', 'PID', 'Prefix'], pids) : empty('No network map that you may read holds it.'),
    properties && table(['Resource', 'Property', 'Value'], properties),
  );
}
