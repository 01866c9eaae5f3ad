// Generates the configuration reference, docs/configuration.md. It has one table for each part of the tree.
import { hasEntries, type Schema, type SchemaNode } from '../yang/schema.js';
import { textOf } from '../yang/steps.js';
import { describeCondition, describeType, typeName } from '../yang/type-text.js';
import { configChildren } from './types-text.js';

/** If a node has more rows than this, each of its large children gets a table of its own. */
const LONGEST_TABLE = 30;
const SMALL_SUBTREE = 3;
const TABLE_HEAD = '| node | type | default | description |\n| --- | --- | --- | --- |';

const INTRODUCTION = `# Configuration reference

Generated from the YANG modules by \`node dist/config/generate.js\`. [YANG and configuration files](yang.md) explains the file
formats; \`altod schema\` draws the same tree with its state data.

Headings start below \`ietf-alto:alto/alto-server\` unless they start with a module. Dots show nesting. \`name[key]\` is a list, and
\`name[]\` a list of values. A choice takes the nodes of one of its cases. \`-> list/key\` refers to an entry of that list. In strict
JSON, 64-bit numbers and decimals are strings.`;

export function referenceText(schema: Schema): string {
  const isAlto = (node: SchemaNode) => Number(node.module === 'ietf-alto');
  const tops = configChildren(schema.root).sort((one, other) => isAlto(other) - isAlto(one));
  const described = new Map<string, SchemaNode>();
  return `${[INTRODUCTION, ...tops.flatMap(node => section(node, described))].join('\n\n')}\n`;
}

/**
 * Returns the paragraphs for a node. "described" maps the rows written so far to the node whose table has them, so that
 * a repeated subtree becomes a cross-reference.
 */
function section(node: SchemaNode, described: Map<string, SchemaNode>): string[] {
  const own: SchemaNode[] = [];
  const repeated = new Map<SchemaNode, SchemaNode[]>();
  for (const child of configChildren(node)) {
    const place = described.get(rows(child, 0));
    if (place) repeated.set(place, [...(repeated.get(place) ?? []), child]);
    else own.push(child);
    described.set(rows(child, 0), place ?? node);
  }
  const separate = own.filter(child => size(node) > LONGEST_TABLE && size(child) > SMALL_SUBTREE);
  const table = own.filter(child => !separate.includes(child)).map(child => rows(child, 0));
  const crossReferences = [...repeated].map(
    ([place, children]) => `As in ${titleOf(place)}: ${children.map(codeOf).join(', ')}.`,
  );
  return [
    `## ${titleOf(node)}`,
    noteOf(node),
    table.length > 0 ? [TABLE_HEAD, ...table].join('\n') : '',
    crossReferences.join('\n'),
    ...separate.flatMap(child => section(child, described)),
  ].filter(Boolean);
}

function rows(node: SchemaNode, depth: number): string {
  const required = node.mandatory || node.minElements ? 'required' : '';
  const defaults = node.defaults?.map(value => `\`${textOf(value)}\``).join(', ');
  const cells = ['· '.repeat(depth) + codeOf(node), typeOf(node), defaults ?? required, noteOf(node)];
  const row = `| ${cells.map(cell => cell.replaceAll('|', '\\|')).join(' | ')} |`;
  return [row, ...configChildren(node).map(child => rows(child, depth + 1))].join('\n');
}

function labelOf(node: SchemaNode): string {
  return hasEntries(node) ? `${node.member}[${node.keys.join(' ')}]` : node.member;
}

function codeOf(node: SchemaNode): string {
  return `\`${labelOf(node)}\``;
}

function typeOf({ type, units, module }: SchemaNode): string {
  if (!type) return '';
  // RFC 7951 §6.8: an identity from the leaf's own module needs no module prefix.
  const text = type.leafref ? typeName(type) : describeType(type).replaceAll(` ${module}:`, ' ');
  return `\`${text}\`${units ? `, ${units}` : ''}`;
}

function noteOf(node: SchemaNode): string {
  const choice = node.cases.at(-1);
  return [
    node.description?.replace(/[<*]/g, '\\$&'),
    choice && `Case \`${choice.case}\` of the ${choice.mandatory ? 'required ' : ''}choice \`${choice.choice}\`.`,
    ...(node.when ?? []).map(when => `Only when ${describeCondition(when)}.`),
    node.userOrdered && 'The order counts.',
  ]
    .filter(Boolean)
    .join(' ');
}

function titleOf(node: SchemaNode): string {
  const labels: string[] = [];
  for (let at = node; at.parent; at = at.parent) labels.unshift(at.member);
  return `\`${labels.join('/').replace(/^ietf-alto:alto\/alto-server\//, '')}${labelOf(node).slice(node.member.length)}\``;
}

function size(node: SchemaNode): number {
  return configChildren(node).reduce((sum, child) => sum + size(child), 1);
}
