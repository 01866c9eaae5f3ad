// Shows what a change means for the clients of each resource, in the same words as the command line.
import { h } from './dom.js';
import { describeExample, summarize, type Impact } from './model/impact.js';
import { code, hint } from './widgets.js';

export function impactSection(impacts: Impact[]): HTMLElement {
  const item = (impact: Impact) =>
    h(
      'li',
      {},
      h('strong', {}, impact['resource-id']),
      `: ${summarize(impact)}`,
      impact.example?.map(example => h('small', {}, code(describeExample(example)))),
    );
  return h(
    'section',
    { class: 'impact', 'aria-label': 'Impact on clients' },
    h('h3', {}, 'Impact on clients'),
    impacts.length > 0
      ? h('ul', {}, impacts.map(item))
      : hint('No change is foreseen in the content of the resources that you may read.'),
  );
}
