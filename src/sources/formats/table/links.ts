// Builds a topology from a list of links: rows with from, to, and a metric, a delay, a bandwidth or a loss.
import type { TopologyLink } from '../../../model/dataset.js';
import { InputError, quote } from '../../../support/errors.js';
import { AttributeReader } from '../topology-attributes.js';
import { TopologyBuilder } from '../topology.js';
import type { DatasetBuilder, Layout } from './layout.js';
import { numberIn } from './numbers.js';
import { lowerCased, sourcesOf, textOf, type Cell, type Table } from './table.js';

const VALUES = ['metric', 'weight', 'cost', 'delay', 'bandwidth', 'loss'];

type LinkValues = Partial<Pick<TopologyLink, 'metric' | 'delay' | 'bandwidth' | 'loss'>>;

export function linkBuilder({ names, keys, context }: Layout): DatasetBuilder {
  const { directed = false, column = [] } = context.options.table ?? {};
  const [fromAt, toAt] = ['from', 'to'].map(key => keys.indexOf(key));
  const read = lowerCased([...VALUES, 'from', 'to', ...column.flatMap(sourcesOf)]);
  const othersAt = [...keys.keys()].filter(at =>
    at < column.length ? !VALUES.includes(keys[at]) : !read.includes(keys[at]),
  );
  const attributes = new AttributeReader(context);
  const builder = new TopologyBuilder();
  const nodes = new Set<string>();
  /** The values of the rows so far, by their ends, until a link is seen whose two directions differ. */
  let earlier = directed ? undefined : new Map<string, string>();

  function valuesOf(cells: Cell[], table: Table): LinkValues {
    const numberOf = (key: string, max = Infinity) => {
      const cell = cells[keys.indexOf(key)];
      const value = numberIn(cell, key, table);
      if (value < 0 || value > max)
        throw new InputError(
          `${key} must be ${max === Infinity ? 'at least 0' : `from 0 to ${max}`}, not ${quote(cell)}`,
        );
      return Number.isNaN(value) ? undefined : value;
    };
    const metric = numberOf('metric') ?? numberOf('weight') ?? numberOf('cost');
    return { metric, delay: numberOf('delay'), bandwidth: numberOf('bandwidth'), loss: numberOf('loss', 100) };
  }

  function checkReverse(from: string, to: string, values: LinkValues): void {
    if (!earlier) return;
    const text = Object.values(values).join();
    const reverse = earlier.get(`${to}\0${from}`);
    earlier.set(`${from}\0${to}`, text);
    if (reverse === undefined || reverse === text) return;
    const ends = `${quote(from)} and ${quote(to)}`;
    context.warn(`${ends} have a row in each direction, and each is read as both; if a row is one way, set "directed"`);
    earlier = undefined;
  }

  return {
    add(cells, table, location) {
      const from = textOf(cells[fromAt]);
      const to = textOf(cells[toAt]);
      if (!from || !to) throw new InputError(`${from ? 'to' : 'from'} is missing in ${quote(cells.join())}`);
      const values = valuesOf(cells, table);
      for (const id of [from, to]) {
        if (!nodes.has(id)) builder.addNode(id, undefined, new Map());
        nodes.add(id);
      }
      const others = othersAt.map((at): [string, string] => [names[at], textOf(cells[at])]);
      const place = typeof location === 'number' ? location : location();
      if (attributes.isDown('link', others, place)) return 0;
      attributes.noteUnused(values, others, place);
      checkReverse(from, to, values);
      builder.addLink('a link', from, to, values);
      if (!directed && from !== to) builder.addLink('a link', to, from, values);
      return 1;
    },
    finish() {
      attributes.report();
      return builder.finish(context);
    },
  };
}
