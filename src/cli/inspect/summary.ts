// Summarises each kind of dataset for "altod inspect": its counts, its columns and its first rows.
import { formatPrefix } from '../../model/address.js';
import { cellOf, type Column } from '../../model/column.js';
import type {
  Advertisement,
  CostTable,
  Dataset,
  PrefixTable,
  PropertyTable,
  Topology,
  TopologyLink,
} from '../../model/dataset.js';
import { readPrefix } from '../../model/prefix-list.js';
import type { Json } from '../../support/json.js';

type Value = Json | undefined;

export interface Summary {
  counts: Record<string, number>;
  columns: { name: string; filled: number; distinct?: number; least?: number; most?: number }[];
  /** The first rows of each table in the dataset. */
  samples: { name: string; header: string[]; rows: Value[][] }[];
}

export function summarise(dataset: Dataset, maxRows: number): Summary {
  switch (dataset.kind) {
    case 'prefix-table':
      return summarisePrefixes(dataset, maxRows);
    case 'property-table':
      return summariseProperties(dataset, maxRows);
    case 'cost-table':
      return summariseCosts(dataset, maxRows);
    case 'topology':
      return summariseTopology(dataset, maxRows);
    case 'advertisement':
      return summariseAdvertisement(dataset, maxRows);
  }
}

function firstRows(total: number, maxRows: number, rowAt: (row: number) => Value[]): Value[][] {
  return Array.from({ length: Math.min(total, maxRows) }, (_, row) => rowAt(row));
}

function keyedTable(
  key: string,
  keyAt: (row: number) => string,
  total: number,
  columns: Map<string, Column>,
  maxRows: number,
): Omit<Summary, 'counts'> {
  const cellsAt = (row: number) => [keyAt(row), ...[...columns.values()].map(column => cellOf(column, row))];
  return {
    columns: [...columns].map(([name, { values, codes }]) => ({
      name,
      filled: codes.reduce((count, code) => count + Number(code !== 0), 0),
      distinct: values.length - 1,
    })),
    samples: [{ name: 'rows', header: [key, ...columns.keys()], rows: firstRows(total, maxRows, cellsAt) }],
  };
}

function summarisePrefixes({ prefixes, columns }: PrefixTable, maxRows: number): Summary {
  const ipv6 = prefixes.isIpv6.reduce((count, flag) => count + flag, 0);
  const table = keyedTable('prefix', row => formatPrefix(readPrefix(prefixes, row)), prefixes.size, columns, maxRows);
  return { counts: { prefixes: prefixes.size, ipv4: prefixes.size - ipv6, ipv6 }, ...table };
}

function summariseProperties({ entities, columns }: PropertyTable, maxRows: number): Summary {
  return {
    counts: { entities: entities.length },
    ...keyedTable('entity', row => entities[row], entities.length, columns, maxRows),
  };
}

function numberColumn(name: string, values: Iterable<number | undefined>): Summary['columns'][number] {
  let filled = 0;
  let least = Infinity;
  let most = -Infinity;
  for (const value of values) {
    if (value === undefined || Number.isNaN(value)) continue;
    filled++;
    least = Math.min(least, value);
    most = Math.max(most, value);
  }
  return { name, filled, ...(filled > 0 && { least, most }) };
}

function summariseCosts({ names, src, dst, interval, metrics }: CostTable, maxRows: number): Summary {
  const columns: [string, Float64Array | Uint32Array][] = [...metrics];
  if (interval) columns.push(['interval', interval]);
  const cellsAt = (row: number) => [
    names[src[row]],
    names[dst[row]],
    ...columns.map(([, values]) => (Number.isNaN(values[row]) ? undefined : values[row])),
  ];
  return {
    counts: { rows: src.length, pids: names.length },
    columns: columns.map(([name, values]) => numberColumn(name, values)),
    samples: [
      {
        name: 'rows',
        header: ['src', 'dst', ...columns.map(([name]) => name)],
        rows: firstRows(src.length, maxRows, cellsAt),
      },
    ],
  };
}

const LINK_VALUES = ['metric', 'delay', 'bandwidth', 'loss'] as const;

/** Only link state has these, so they are shown only where a link has them. */
const MEASURED_BANDWIDTHS = [
  ['reservable bandwidth', 'reservableBandwidth'],
  ['residual bandwidth', 'residualBandwidth'],
  ['available bandwidth', 'availableBandwidth'],
] as const;

/** The value as the file has it. A metric that was only assumed is absent. */
function givenValue(link: TopologyLink, name: (typeof LINK_VALUES)[number]): number | undefined {
  return name === 'metric' && link.metricAssumed ? undefined : link[name];
}

function summariseTopology({ nodes, links }: Topology, maxRows: number): Summary {
  const attributes = [...new Set(nodes.flatMap(node => [...node.attributes.keys()]))].map(name => {
    const values = nodes.flatMap(node => node.attributes.get(name) ?? []);
    return { name: `node ${name}`, filled: values.length, distinct: new Set(values).size };
  });
  const nodeRows = nodes
    .slice(0, maxRows)
    .map(({ id, label, latitude, longitude, prefixes }) => [
      id,
      label,
      latitude,
      longitude,
      prefixes.map(({ prefix }) => formatPrefix(prefix)).join(' ') || undefined,
    ]);
  const linkRows = links
    .slice(0, maxRows)
    .map(link => [nodes[link.from].label, nodes[link.to].label, ...LINK_VALUES.map(name => givenValue(link, name))]);
  const lans = nodes.filter(node => node.lan).length;
  const overloaded = nodes.filter(node => node.noTransit).length;
  const addresses = nodes.reduce((count, node) => count + (node.addresses?.length ?? 0), 0);
  const bandwidths = MEASURED_BANDWIDTHS.map(([name, field]) =>
    numberColumn(
      `link ${name}`,
      links.map(link => link[field]),
    ),
  );
  return {
    counts: {
      nodes: nodes.length,
      ...(lans > 0 && { routers: nodes.length - lans, lans }),
      ...(overloaded > 0 && { overloaded }),
      'directed-links': links.length,
      prefixes: nodes.reduce((count, node) => count + node.prefixes.length, 0),
      ...(addresses > 0 && { addresses }),
    },
    columns: [
      ...attributes,
      ...LINK_VALUES.map(name =>
        numberColumn(
          `link ${name}`,
          links.map(link => givenValue(link, name)),
        ),
      ),
      ...bandwidths.filter(({ filled }) => filled > 0),
    ],
    samples: [
      { name: 'nodes', header: ['id', 'label', 'latitude', 'longitude', 'prefixes'], rows: nodeRows },
      { name: 'links', header: ['from', 'to', ...LINK_VALUES], rows: linkRows },
    ],
  };
}

function summariseAdvertisement({ objects }: Advertisement, maxRows: number): Summary {
  const rows = objects
    .slice(0, maxRows)
    .map(object => [object['capability-type'], object['capability-value'], object.footprints]);
  return {
    counts: { objects: objects.length, footprints: objects.flatMap(object => object.footprints ?? []).length },
    columns: [],
    samples: [{ name: 'objects', header: ['capability-type', 'capability-value', 'footprints'], rows }],
  };
}
