// The lines of "altod status" about overrides, so that a drain is not forgotten after the maintenance.
import type { OverridesConfig } from '../../model/config-types.js';
import { printable } from '../../support/printable.js';

export function describeOverrides(source: string, { node = [], link = [] }: OverridesConfig = {}): string {
  const line = (what: string, description: string | undefined) =>
    `${printable(`Drained in ${source}: ${what}${description ? ` (${description})` : ''}`)}\n`;
  const nodes = node.map(({ name, state, description }) =>
    line(`the node ${name} ${state === 'down' ? 'is down' : 'carries no transit'}`, description),
  );
  const links = link
    .filter(({ down }) => down !== false)
    .map(({ from, to, metric, description }) =>
      line(`the link ${from} to ${to} ${metric === undefined ? 'is down' : `has the metric ${metric}`}`, description),
    );
  return [...nodes, ...links].join('');
}
