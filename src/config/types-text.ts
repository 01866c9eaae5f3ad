// Generates the TypeScript types of the configuration, as it is once its defaults are filled in.
import { isKey, isStructural, type LeafType, type Schema, type SchemaNode } from '../yang/schema.js';
import { alternativesOf, jsonKindOf } from '../yang/values.js';

const HEADER = `// Generated from the YANG modules by "node dist/config/generate.js". Do not edit.
// The configuration with its defaults. A container without presence is absent while it holds nothing.
`;

/**
 * Returns unformatted source code. Nodes with the same name and shape share a type. If one name has several shapes, the
 * parent's name is added to tell them apart.
 */
export function typesText(schema: Schema): string {
  const groups = new Map<string, SchemaNode[]>();
  const collect = (node: SchemaNode) => {
    if (node.type || node.kind === 'anydata') return;
    const shape = `${node.name} ${structure(node)}`;
    groups.set(shape, [...(groups.get(shape) ?? []), node]);
    configChildren(node).forEach(collect);
  };
  collect(schema.root);

  const firsts = [...groups.values()].map(([first]) => first);
  const names = new Map<SchemaNode, string>();
  for (const nodes of groups.values()) for (const node of nodes) names.set(node, uniqueName(nodes[0], firsts));
  const aliases = firsts.map(node => `export type ${names.get(node)} = ${bodyOf(node, child => names.get(child)!)};\n`);
  return [HEADER, ...aliases].join('\n');
}

function structure(node: SchemaNode): string {
  return bodyOf(node, structure);
}

function bodyOf(node: SchemaNode, nameOf: (child: SchemaNode) => string): string {
  const members = configChildren(node).map(child => {
    const one = child.type ? leafType(child.type) : child.kind === 'anydata' ? 'unknown' : nameOf(child);
    const type = child.kind === 'list' || child.kind === 'leaf-list' ? `(${one})[]` : one;
    return `'${child.member}'${isAlwaysPresent(child) ? '' : '?'}: ${type};`;
  });
  return members.length > 0 ? `{ ${members.join(' ')} }` : 'Record<string, never>';
}

function leafType(type: LeafType): string {
  const texts = alternativesOf(type).flatMap(member => {
    // Identities stay strings, as a module in --yang-dir may add to them.
    if (member.base === 'enumeration') return member.values!.map(value => JSON.stringify(value));
    return jsonKindOf(member).replace('empty', '[null]');
  });
  return [...new Set(texts)].join(' | ');
}

function isAlwaysPresent(node: SchemaNode): boolean {
  if (node.when || node.cases.length > 0) return false;
  if (!isStructural(node)) return Boolean(isKey(node) || node.mandatory || node.defaults || node.minElements);
  return configChildren(node).some(child => isAlwaysPresent(child) || child.cases[0]?.mandatory);
}

/** Builds a type name from the node's name and as few of its ancestors' names as make it unique. */
function uniqueName(node: SchemaNode, all: SchemaNode[]): string {
  if (node.kind === 'root') return 'Config';
  for (let depth = 1; ; depth++) {
    const name = nameTo(node, depth);
    const taken = all.some(other => other !== node && nameTo(other, depth) === name);
    if (!taken || name === nameTo(node, depth + 1)) return `${name}Config`;
  }
}

function nameTo(node: SchemaNode | undefined, depth: number): string {
  if (!node || depth === 0) return '';
  return (
    nameTo(node.parent, depth - 1) + node.name.replace(/(?:^|[^a-zA-Z\d]+)(.)/g, (_, first) => first.toUpperCase())
  );
}

export function configChildren(node: SchemaNode): SchemaNode[] {
  return [...node.children.values()].filter(child => child.config);
}
