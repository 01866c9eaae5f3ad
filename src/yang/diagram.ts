// Draws the schema as a tree diagram in the notation of RFC 8340, adding defaults and descriptions.
import { hasEntries, isKey, type SchemaNode } from './schema.js';
import { textOf } from './steps.js';
import { typeName } from './type-text.js';
import { alternativesOf } from './values.js';

const MIN_TEXT_WIDTH = 40;

export interface DiagramOptions {
  descriptions?: boolean;
  /** How many levels of data nodes to draw, counting the given node as the first. */
  depth?: number;
  /** The column at which descriptions wrap. */
  width?: number;
}

interface Branch {
  label: string;
  note?: string;
  branches: Branch[];
}

/** Draws a node and its descendants. Given the root, it draws all top-level nodes. */
export function drawTree(
  node: SchemaNode,
  { descriptions, depth = Infinity, width = 100 }: DiagramOptions = {},
): string {
  const draw = (branches: Branch[], margin: string): string[] =>
    branches.flatMap(({ label, note, branches: inner }, index) => {
      const below = margin + (index < branches.length - 1 ? '|  ' : '   ');
      const gutter = `${below}${inner.length > 0 ? '|' : ' '}    `;
      const notes = descriptions && note ? wrap(note, Math.max(width - gutter.length, MIN_TEXT_WIDTH)) : [];
      return [`${margin}+--${label}`, ...notes.map(line => gutter + line), ...draw(inner, below)];
    });
  const tops = node.kind === 'root' ? [...node.children.values()] : [node];
  return `${draw(
    tops.map(top => branchOf(top, depth)),
    '',
  ).join('\n')}\n`;
}

function branchOf(node: SchemaNode, depth: number): Branch {
  const children = [...node.children.values()].filter(child => node.kind !== 'rpc' || child.children.size > 0);
  const values = node.type ? alternativesOf(node.type).flatMap(type => type.values ?? []) : [];
  return {
    label: labelOf(node) + (depth <= 1 && children.length > 0 ? ' ...' : ''),
    note: [node.description, values.length > 0 && `Values: ${values.join(', ')}.`].filter(Boolean).join(' '),
    branches: depth > 1 ? groupByChoice(children, 0, depth - 1) : [],
  };
}

/** Groups sibling nodes under their choices and cases. `level` counts the nested choices that are already drawn. */
function groupByChoice(nodes: SchemaNode[], level: number, depth: number): Branch[] {
  return nodes.flatMap(node => {
    const own = node.cases.at(level);
    if (!own) return branchOf(node, depth);
    const inChoice = nodes.filter(other => other.cases.at(level)?.choice === own.choice);
    if (inChoice[0] !== node) return [];
    const cases = [...new Set(inChoice.map(other => other.cases[level].case))].map(name => ({
      label: `:(${name})`,
      branches: groupByChoice(
        inChoice.filter(other => other.cases[level].case === name),
        level + 1,
        depth,
      ),
    }));
    return { label: `${flagsOf(node)} (${own.choice})${own.mandatory ? '' : '?'}`, branches: cases };
  });
}

function labelOf(node: SchemaNode): string {
  const optional = (node.type || node.kind === 'anydata') && !node.mandatory && !isKey(node);
  const mark = hasEntries(node) ? '*' : node.presence ? '!' : optional ? '?' : '';
  return [
    `${flagsOf(node)} ${node.member}${mark}`,
    node.keys.length > 0 && ` [${node.keys.join(' ')}]`,
    node.kind === 'anydata' && '   <anydata>',
    node.type && `   ${typeName(node.type)}`,
    node.defaults && ` = ${node.defaults.map(textOf).join(', ')}`,
    node.units && ` (${node.units})`,
  ]
    .filter(Boolean)
    .join('');
}

function flagsOf(node: SchemaNode): string {
  if (node.kind === 'rpc' || node.kind === 'notification') return node.kind === 'rpc' ? '-x' : '-n';
  for (let above: SchemaNode | undefined = node; above; above = above.parent) {
    if (above.kind === 'input') return '-w';
    if (above.kind === 'output' || above.kind === 'notification') return 'ro';
  }
  return node.config ? 'rw' : 'ro';
}

function wrap(text: string, width: number): string[] {
  return text.match(new RegExp(`\\S.{0,${width - 1}}(?= |$)|\\S+`, 'g')) ?? [];
}
