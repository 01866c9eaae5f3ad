// Snapshots made by hand, so that the protocol is tested without sources, algorithms or sockets.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { AltoError, renderError } from '../../dist/alto/errors.js';
import { answerQuery } from '../../dist/alto/queries.js';
import { encodeDocument } from '../../dist/encoding/documents.js';
import { parseAddress, parseAddressEntity, requirePrefix } from '../../dist/model/address.js';
import { ColumnBuilder } from '../../dist/model/column.js';
import { buildPrefixIndex } from '../../dist/model/prefix-index.js';
import { PrefixList } from '../../dist/model/prefix-list.js';

const tagOf = content => createHash('sha1').update(JSON.stringify(content)).digest('hex');

/** Builds a prefix index from [prefix, value] pairs. */
function indexOf(entries) {
  const list = new PrefixList();
  for (const [prefix] of entries) list.push(prefix);
  return buildPrefixIndex(list, { valueOf: position => entries[position][1], choose: (_, later) => later });
}

/** networkMap('net', { east: ['192.0.2.0/24'] }) */
export function networkMap(id, content) {
  const pids = Object.keys(content).sort();
  const prefixes = indexOf(pids.flatMap((name, pid) => content[name].map(text => [requirePrefix(text), pid])));
  const membersOf = ({ values }) => ({
    starts: Uint32Array.from({ length: pids.length + 1 }, (_, pid) => values.filter(value => value < pid).length),
    entries: Uint32Array.from([...values.keys()].sort((a, b) => values[a] - values[b])),
  });
  const members = { ipv4: membersOf(prefixes.ipv4), ipv6: membersOf(prefixes.ipv6) };
  const data = { kind: 'network-map', tag: tagOf(content), resourceId: id, pids, prefixes, members };
  return { id, kind: 'network-map', filtered: false, data };
}

export const wireType = (metric, mode = metric === 'ane-path' ? 'array' : 'numerical') => ({
  'cost-mode': mode,
  'cost-metric': metric,
});

export function offer(metrics, more) {
  const types = metrics.map(metric => ({ name: metric, metric, mode: wireType(metric)['cost-mode'] }));
  return { types, constraints: false, maxCostTypes: 0, testableNames: [], hideTopology: false, ...more };
}

/** Rows and columns run against the order of the PIDs, and "default" has none, as the contract allows. */
function gridOf(pids) {
  const placed = pids.filter(name => name !== 'default').reverse();
  const positions = Int32Array.from(pids, name => placed.indexOf(name));
  return { placed, grid: { rowOf: positions, columnOf: positions, rows: placed.length, columns: placed.length } };
}

/** Each metric is a function from source, destination and interval to a cost or undefined. */
export function costData({ data: { pids } }, metrics, intervals = 1) {
  const { placed, grid } = gridOf(pids);
  const valuesOf = cost =>
    Array.from({ length: intervals }, (_, at) => placed.map(src => placed.map(dst => cost(src, dst, at) ?? NaN))).flat(
      2,
    );
  const matrices = new Map(
    Object.entries(metrics).map(([name, cost]) => [
      name,
      { ...grid, intervals, values: Float64Array.from(valuesOf(cost)) },
    ]),
  );
  return { kind: 'costs', tag: tagOf([...matrices.values()].map(({ values }) => [...values])), matrices };
}

/** Routes of the fewest hops over directed links { from, to, bandwidth, id }, between nodes named like PIDs. */
export function routeTable({ data: { pids } }, links) {
  const { placed, grid } = gridOf(pids);
  const nodes = [...new Set([...placed, ...links.flatMap(({ from, to }) => [from, to])])];
  const trees = placed.map(src => {
    const arrivals = new Map([[src, -1]]);
    for (const node of arrivals.keys()) {
      for (const [link, { from, to }] of links.entries())
        if (from === node && !arrivals.has(to)) arrivals.set(to, link);
    }
    return arrivals;
  });
  return {
    ...grid,
    nodes: nodes.length,
    lastNode: Int32Array.from(trees.flatMap(tree => placed.map((dst, node) => (tree.has(dst) ? node : -1)))),
    arrival: Int32Array.from(trees.flatMap(tree => nodes.map(node => tree.get(node) ?? -1))),
    linkFrom: Int32Array.from(links, ({ from }) => nodes.indexOf(from)),
    bandwidth: Float64Array.from(links, ({ bandwidth }) => bandwidth ?? NaN),
    keys: Buffer.concat(links.map(({ from, to }) => createHash('md5').update(`${from} ${to}`).digest())),
    persistentIds: new Map(links.flatMap(({ id }, link) => (id ? [[link, id]] : []))),
  };
}

export const costResource = (id, kind, offered, data, more) => ({
  id,
  kind,
  ...(kind === 'cost-map' && { filtered: true }),
  networkMap: 'net',
  dependencies: ['net'],
  offer: offered,
  data,
  ...more,
});

/** locationData({ '192.0.2.0/24': [59.9, 10.7] }) */
export function locationData(content) {
  const prefixes = indexOf(Object.keys(content).map((text, at) => [requirePrefix(text), at]));
  const [latitudes, longitudes] = [0, 1].map(axis => Float64Array.from(Object.values(content), point => point[axis]));
  return { kind: 'locations', tag: tagOf(content), prefixes, latitudes, longitudes };
}

/** Builds property data from the content of a property map. */
export function propertyData(content) {
  const rows = Object.keys(content).map((entity, row) => [entity, row]);
  const builders = new Map();
  for (const [row, properties] of Object.values(content).entries()) {
    for (const [name, value] of Object.entries(properties)) {
      if (!builders.has(name)) builders.set(name, new ColumnBuilder());
      builders.get(name).set(row, value);
    }
  }
  return {
    kind: 'properties',
    tag: tagOf(content),
    addresses: indexOf(rows.map(([entity, row]) => [parseAddressEntity(entity), row]).filter(([prefix]) => prefix)),
    named: new Map(rows.filter(([entity]) => !parseAddressEntity(entity))),
    columns: new Map([...builders].map(([name, builder]) => [name, builder.finish(rows.length)])),
    entityCount: rows.length,
  };
}

export const propertyMap = (id, mappings, content, more) => ({
  id,
  kind: 'property-map',
  filtered: true,
  mappings: new Map(Object.entries(mappings)),
  data: propertyData(content),
  ...more,
});

export const cdni = (id, objects, more) => ({
  id,
  kind: 'cdni',
  filtered: false,
  data: { kind: 'cdni', tag: tagOf(objects), objects },
  ...more,
});

/** Each resource is its spec with its data, after those that it depends on. */
export function serve(entries, { catalog, previous } = {}) {
  const resources = new Map();
  for (const { data, ...given } of entries) {
    const spec = { roles: [], dependencies: [], ...given };
    const dependencies = new Map(spec.dependencies.map(id => [id, resources.get(id)]));
    const document = data && encodeDocument(spec, data, dependencies, previous?.snapshot.resources.get(spec.id));
    resources.set(spec.id, { spec, ready: true, data, document });
  }
  const snapshot = { catalog: { costTypes: [], meta: {}, ...catalog }, resources };
  const usual = { snapshot, client: parseAddress('192.0.2.1'), now: 0, maxAnswerItems: 1e7 };
  const answer = (id, input, more) => answerQuery({ ...usual, resource: resources.get(id), input, ...more });
  const text = id => Buffer.from(resources.get(id).document.body).toString();
  return {
    snapshot,
    answer,
    text,
    get: id => JSON.parse(text(id)),
    post: (...query) => JSON.parse(textOf(answer(...query))),
    /** The code, the field and the value of the error that a query must give. */
    errorOf(...query) {
      try {
        answer(...query);
      } catch (error) {
        if (!(error instanceof AltoError)) throw error;
        const { code, field, value } = JSON.parse(renderError(error)).meta;
        return [code, field, value].filter(part => part !== undefined);
      }
      assert.fail('the query was answered');
    },
  };
}

export function textOf(answer) {
  const body = answer.body();
  return typeof body === 'string' ? body : [...body].join('');
}

export const MISSING = 'E_MISSING_FIELD';
export const TYPE = 'E_INVALID_FIELD_TYPE';
export const VALUE = 'E_INVALID_FIELD_VALUE';
