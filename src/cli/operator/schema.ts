// "altod schema": draws the YANG schema as a tree, or prints it as JSON or as a JSON Schema.
import type { Command } from 'commander';
import { jsonSchemaOf } from '../../config/json-schema.js';
import { messageOf } from '../../support/errors.js';
import { logTo } from '../../support/log.js';
import { drawTree } from '../../yang/diagram.js';
import { nodeAt } from '../../yang/path.js';
import type { NodeDescription, Schema, SchemaNode } from '../../yang/schema.js';
import { withDaemon } from '../remote/client.js';
import type { ConnectionFlags, OutputFlags } from '../remote/command.js';
import { hasDaemonAddress } from '../remote/connection.js';
import { parseShortPath } from '../remote/short-path.js';
import { print, printJson, warn } from '../terminal.js';

export interface SchemaFlags extends OutputFlags {
  depth?: number;
  brief?: boolean;
  jsonSchema?: boolean;
  yangDir?: string[];
  download: boolean;
}

/** Shows the running daemon's schema if there is one. Otherwise it loads the YANG modules itself. */
export async function showSchema(command: Command, text: string, flags: SchemaFlags): Promise<void> {
  const { yangDir, download } = flags;
  if (flags.jsonSchema && text) command.error('error: --json-schema describes the whole file, so it takes no path');
  const running = yangDir ? undefined : await schemaOfDaemon(command);
  if (running) return draw(running, text, flags);
  const { startYang } = await import('../../yang/engine.js');
  const log = logTo(([, , message]) => warn(message));
  const engine = await startYang({ yangDirs: yangDir ?? [], mayDownload: download, log });
  await engine.close();
  draw(engine.schema, text, flags);
}

/** A daemon that was killed leaves its address in the state directory. One that a flag names must answer. */
async function schemaOfDaemon(command: Command): Promise<Schema | undefined> {
  if (!(await hasDaemonAddress(command))) return undefined;
  const { url, manage } = command.opts<ConnectionFlags>();
  try {
    return await withDaemon(command, async ({ schema }) => schema);
  } catch (error) {
    if (url || manage || !messageOf(error).includes('ECONNREFUSED')) throw error;
    return undefined;
  }
}

function draw(schema: Schema, text: string, { json, jsonSchema, depth, brief }: SchemaFlags): void {
  if (jsonSchema) return printJson(jsonSchemaOf(schema));
  const nodes = nodesAt(schema, text);
  if (json) return printJson(nodes.map(node => limitDepth(descriptionOf(schema, node), depth ?? Infinity)));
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

/** Finds a node in the plain JSON form of the schema. */
function descriptionOf(schema: Schema, { parent, name, module }: SchemaNode): NodeDescription {
  const siblings = parent?.parent ? (descriptionOf(schema, parent).children ?? []) : schema.toJSON().nodes;
  return siblings.find(sibling => sibling.name === name && sibling.module === module)!;
}

function limitDepth({ children, ...facts }: NodeDescription, depth: number): NodeDescription {
  return { ...facts, children: depth > 1 ? children?.map(child => limitDepth(child, depth - 1)) : undefined };
}
