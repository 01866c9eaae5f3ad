// Plans the overrides of the data sources. They are no part of a source's settings, so changing one restarts nothing.
import type { Config, DataSourceConfig } from '../model/config-types.js';
import type { Overrides } from '../model/overrides.js';
import { InputError, quote } from '../support/errors.js';
import { withinEntry } from './paths.js';

/** By source id. `config` has its defaults. Sources without an override are left out. */
export function planOverrides(config: Config): Map<string, Overrides> {
  const bySource = new Map<string, Overrides>();
  for (const source of config['ietf-alto:alto']?.['alto-server']?.['data-source'] ?? []) {
    const id = source['source-id'];
    const overrides = withinEntry('data-source', id, () => overridesOf(source));
    if (overrides.nodes.length + overrides.links.length > 0) bySource.set(id, overrides);
  }
  return bySource;
}

function overridesOf(source: DataSourceConfig): Overrides {
  const { node = [], link = [] } = source['altod-source:overrides'] ?? {};
  const pairs = new Set<string>();
  for (const { from, to } of link) {
    if (pairs.has(JSON.stringify([to, from])))
      throw new InputError(`the link between ${quote(from)} and ${quote(to)} has two overrides; one covers both ways`);
    pairs.add(JSON.stringify([from, to]));
  }
  return {
    nodes: node,
    links: link.map(({ down, metric, ...entry }) =>
      metric === undefined ? { ...entry, down: down !== false } : { ...entry, down: false, metric: Number(metric) },
    ),
  };
}
