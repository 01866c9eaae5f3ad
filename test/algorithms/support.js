// Runs algorithms on datasets, and reads their results as plain values.
import { runAlgorithm } from '../../dist/algorithms/registry.js';
import { FAMILIES, formatAddressEntity, formatPrefix, requirePrefix } from '../../dist/model/address.js';
import { cellOf } from '../../dist/model/column.js';
import { Skipped, mainDataset } from '../../dist/model/dataset.js';
import { prefixAt } from '../../dist/model/prefix-index.js';
import { readDataset } from '../../dist/sources/formats/index.js';

export const read = async (name, text) =>
  mainDataset((await readDataset(Buffer.from(text), { name, skipInvalid: false })).datasets);
export const csv = (...lines) => read('table.csv', `${lines.join('\n')}\n`);

/** Makes a topology of one-way links: topology({ a: { prefixes: ['192.0.2.0/24'] }, b: {} }, [['a', 'b', { metric: 2 }]]). */
export function topology(nodesById, links = []) {
  const ids = Object.keys(nodesById);
  const nodes = Object.entries(nodesById).map(([id, { prefixes = [], metric = 0, attributes = {}, ...more }]) => ({
    id,
    label: id,
    prefixes: prefixes.map(text => ({ prefix: requirePrefix(text), metric })),
    attributes: new Map(Object.entries(attributes)),
    ...more,
  }));
  const linkOf = ([from, to, values]) => ({ from: ids.indexOf(from), to: ids.indexOf(to), metric: 1, ...values });
  return { kind: 'topology', nodes, links: links.map(linkOf) };
}

export function run(name, spec, datasets, { params = {}, dependencies = {}, skipInvalid, ...more } = {}) {
  return runAlgorithm(name, {
    spec: { id: 'net', ...spec },
    params,
    sources: datasets.map((dataset, at) => ({ id: `source${at + 1}`, dataset, skipInvalid })),
    dependencies: new Map(Object.entries(dependencies)),
    skipped: new Skipped(),
    ...more,
  });
}

export const networkMap = (datasets, { groupBy = 'pid', ...more } = {}) =>
  run('from-source', { kind: 'network-map' }, datasets, {
    params: { 'group-by': groupBy, 'default-pid': 'rest' },
    ...more,
  });

/** Makes a network map from a list of PID names, or from { name: prefixes }. */
export function staticMap(pids) {
  const entries = Array.isArray(pids) ? pids.map(name => [name, []]) : Object.entries(pids);
  const pid = entries.map(([name, prefix]) => ({ name, prefix }));
  return run('static', { kind: 'network-map' }, [], { params: { pid } });
}

/** Runs a cost algorithm. A cost type is named by its metric, with "ordinal " in front for ranks. */
export function costs(algorithm, names, net, datasets, { calendar, kind = 'cost-map', ...more } = {}) {
  const types = names.map(name => {
    const metric = name.replace('ordinal ', '');
    return { name, metric, mode: metric === 'ane-path' ? 'array' : metric === name ? 'numerical' : 'ordinal' };
  });
  return run(algorithm, { kind, offer: { types, calendar } }, datasets, { dependencies: net ? { net } : {}, ...more });
}

/** Reads a network map as { pid: prefixes }. */
export function prefixesOf({ pids, prefixes, members }) {
  const of = (pid, family) => {
    const { starts, entries } = members[family];
    return [...entries.subarray(starts[pid], starts[pid + 1])].map(at => formatPrefix(prefixAt(prefixes[family], at)));
  };
  return Object.fromEntries(pids.map((name, pid) => [name, FAMILIES.flatMap(family => of(pid, family))]));
}

/** Reads costs as { 'src dst': cost }, for the first cost type unless one is named. */
export function costsOf(data, { pids }, name = [...data.matrices.keys()][0], interval = 0) {
  const { rowOf, columnOf, rows, columns, values } = data.matrices.get(name);
  const cells = pids.flatMap((src, from) =>
    pids.map((dst, to) => {
      const inside = rowOf[from] >= 0 && columnOf[to] >= 0;
      return [`${src} ${dst}`, inside ? values[(interval * rows + rowOf[from]) * columns + columnOf[to]] : NaN];
    }),
  );
  return Object.fromEntries(cells.filter(([, cost]) => !Number.isNaN(cost)));
}

/** Reads properties as { entity: { property: value } }. */
export function propertiesOf({ addresses, named, columns }) {
  const blocks = Object.values(addresses).flatMap(index =>
    [...index.values].map((row, entry) => [formatAddressEntity(prefixAt(index, entry)), row]),
  );
  const cells = row => [...columns].map(([name, column]) => [name, cellOf(column, row)]);
  const defined = row => Object.fromEntries(cells(row).filter(([, cell]) => cell !== undefined));
  return Object.fromEntries([...blocks, ...named].map(([entity, row]) => [entity, defined(row)]));
}

export const shuffled = (items, random) =>
  items
    .map(item => [random.fraction(), item])
    .sort(([a], [b]) => a - b)
    .map(([, item]) => item);
