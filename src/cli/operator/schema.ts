import { drawTree } from '../../yang/diagram.js';
import { nodeAt } from '../../yang/path.js';
import type { NodeDescription, Schema, SchemaNode } from '../../yang/schema.js';
import type { Daemon } from '../remote/daemon.js';
import type { OutputFlags } from '../remote/options.js';
import { parseShortPath } from '../remote/short-path.js';
import { print, printJson } from '../remote/terminal.js';

export interface SchemaFlags extends OutputFlags {
  depth?: number;
  brief?: boolean;
}

export async function showSchema({ schema }: Daemon, text: string, { json, depth, brief }: SchemaFlags): Promise<void> {
  const nodes = nodesAt(schema, text);
  if (json) return printJson(nodes.map(node => cut(descriptionOf(schema, node), depth ?? Infinity)));
  const options = { descriptions: !brief, depth, width: process.stdout.columns || undefined };
  print(nodes.map(node => drawTree(node, options)).join(''));
}

function nodesAt(schema: Schema, text: string): SchemaNode[] {
  const others = [...schema.rpcs.values(), ...schema.notifications.values()];
  const other = others.find(({ name, member }) => name === text || member === text);
  const node = other ?? nodeAt(schema, parseShortPath(schema, text));
  if (node !== schema.root) return [node];
  return [...[...node.children.values()].sort((one, other) => Number(other.config) - Number(one.config)), ...others];
}

function descriptionOf(schema: Schema, { parent, name, module }: SchemaNode): NodeDescription {
  const siblings = parent!.parent ? descriptionOf(schema, parent!).children! : schema.toJSON().nodes;
  return siblings.find(sibling => sibling.name === name && sibling.module === module)!;
}

function cut({ children, ...facts }: NodeDescription, depth: number): NodeDescription {
  return { ...facts, children: depth > 1 ? children?.map(child => cut(child, depth - 1)) : undefined };
}
