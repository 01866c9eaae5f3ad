// The configuration reference: one table for each part of the tree.
import { hasEntries, type Schema, type SchemaNode } from '../yang/schema.js';
import { describeCondition, describeType, typeName } from '../yang/wording.js';
import { textOf } from '../yang/values.js';
import { configChildren } from './outline.js';

/** A node with more rows than this is split into a table for each of its children. */
const LONGEST_TABLE = 30;

const INTRODUCTION = `# Configuration reference

Generated from the YANG modules by \`node dist/config/generate.js\`. [YANG and configuration files](yang.md) explains the file
formats; \`altod schema\` draws the same tree with its state data.

Dots show nesting. \`name[key]\` is a list, and \`name[]\` a list of values. Of the nodes that name one choice, those of one case may be
given. \`-> list/key\` refers to an entry of that list. In strict JSON, 64-bit numbers and decimals are strings.
`;

export function referenceText(schema: Schema): string {
  const tops = configChildren(schema.root).sort(
    (one, other) => Number(other.name === 'alto') - Number(one.name === 'alto'),
  );
  const described = new Map<string, string>();
  return [INTRODUCTION, ...tops.flatMap(node => sections(node, described))].join('\n');
}

/** "described" has the place of each subtree that has its rows already. */
function sections(node: SchemaNode, described: Map<string, string>): string[] {
  const children = configChildren(node);
  const apart =
    size(node) > LONGEST_TABLE ? children.filter(child => size(child) > 3 && !described.has(shapeOf(child))) : [];
  const lines = children.flatMap(child => (apart.includes(child) ? [] : rows(child, 0, described)));
  const table =
    lines.length > 0
      ? `\n| node | type | default | description |\n| --- | --- | --- | --- |\n${lines.join('\n')}\n`
      : '';
  described.set(shapeOf(node), titleOf(node));
  return [`## ${titleOf(node)}\n\n${noteOf(node)}\n${table}`, ...apart.flatMap(child => sections(child, described))];
}

function rows(node: SchemaNode, depth: number, described: Map<string, string>): string[] {
  const earlier = size(node) > 2 ? described.get(shapeOf(node)) : undefined;
  if (!earlier) described.set(shapeOf(node), titleOf(node));
  const cells = [
    `${'· '.repeat(depth)}\`${labelOf(node)}\``,
    typeOf(node),
    node.defaults?.map(value => `\`${textOf(value)}\``).join(', ') ??
      (node.mandatory || node.minElements ? 'required' : ''),
    earlier ? `${noteOf(node)} Its nodes are those of ${earlier}.` : noteOf(node),
  ];
  const inner = earlier ? [] : configChildren(node).flatMap(child => rows(child, depth + 1, described));
  return [`| ${cells.map(cell => cell.replaceAll('|', '\\|')).join(' | ')} |`, ...inner];
}

function labelOf(node: SchemaNode): string {
  return hasEntries(node) ? `${node.member}[${node.keys.join(' ')}]` : node.member;
}

function typeOf({ type, units }: SchemaNode): string {
  if (!type) return '';
  return `\`${type.leafref ? typeName(type) : describeType(type)}\`${units ? `, ${units}` : ''}`;
}

function noteOf(node: SchemaNode): string {
  const choice = node.cases.at(-1);
  return [
    node.description?.replace(/[<*]/g, '\\$&'),
    choice && `Case \`${choice.case}\` of the ${choice.mandatory ? 'required ' : ''}choice \`${choice.choice}\`.`,
    ...(node.when ?? []).map(when => `Only when \`${describeCondition(when)}\`.`),
    node.userOrdered && 'The order counts.',
  ]
    .filter(Boolean)
    .join(' ');
}

/** Without the two containers that nearly all of the tree lies in. */
function titleOf(node: SchemaNode): string {
  const labels: string[] = [];
  for (let at = node; at.parent; at = at.parent) labels.unshift(labelOf(at));
  return `\`${labels.join('/').replace(/^ietf-alto:alto\/alto-server\//, '')}\``;
}

function size(node: SchemaNode): number {
  return configChildren(node).reduce((sum, child) => sum + size(child), 1);
}

function shapeOf(node: SchemaNode): string {
  return JSON.stringify(configChildren(node).map(child => [rows(child, 0, new Map())]));
}
