// Shows why an address is in its PID and why a pair has its costs, in the words of "altod explain".
import { h, type Child } from '../dom.js';
import { hopTable } from '../hops.js';
import type { ExplainedCosts, ExplainedEndpoint, ExplainedValue, Explanation } from '../model/explanation.js';
import {
  describePair,
  describePlacement,
  describeRouteDetails,
  describeValueOrigin,
  groupEqualCosts,
} from '../model/explanation-text.js';
import { panel } from '../widgets.js';

export function explanationPanels({ endpoint, costs = [] }: Explanation): Child {
  const [from, to] = endpoint.map(({ name }) => name);
  // Resources that differ only in cost types of which there is nothing to say share one section.
  const reasons = costs.map(each => ({ ...each, cost: each.cost?.filter(cost => describeValue(cost).length > 0) }));
  const sections = groupEqualCosts(reasons).map(({ ids, first }) => costSection(ids, first));
  return [
    h('div', { class: 'columns' }, endpoint.map(endpointPanel)),
    costs.length > 0 && panel(`Why ${from} → ${to} costs that`, h('div', { class: 'columns' }, sections)),
  ];
}

function endpointPanel({ name, placement }: ExplainedEndpoint): Child {
  const sections = placement?.map(each => {
    const { summary, details } = describePlacement(each);
    return section(each.resource, summary, details);
  });
  return sections && panel(`Why ${name} is there`, sections);
}

function costSection(ids: string[], costs: ExplainedCosts): HTMLElement {
  const { cost = [], hop, withheld } = costs;
  const details = [...cost.flatMap(describeValue), ...(withheld ? [withheld] : []), ...describeRouteDetails(costs)];
  return section(ids.join(', '), describePair(costs), details, hop && hopTable(hop));
}

/** The value itself is left out. It stands in the table of costs, which may be newer by a moment. */
function describeValue(cost: ExplainedValue): string[] {
  const parts = [...describeValueOrigin(cost), cost.note, cost.reason].filter(Boolean);
  const rank = cost.mode === 'ordinal' && cost['row-value'] !== undefined ? 'the rank ' : '';
  return parts.length > 0 ? [`${cost['cost-type']}: ${rank}${parts.join(', ')}`] : [];
}

function section(subject: string, summary: string, details: string[], more?: Child): HTMLElement {
  const items = details.map(line => h('li', {}, line));
  return h(
    'div',
    { class: 'reason' },
    h('p', {}, h('strong', {}, subject), `: ${summary}`),
    items.length > 0 && h('ul', {}, items),
    more,
  );
}
