// "altod get": prints a node of the running daemon, or of a stored revision.
import { InputError } from '../../support/errors.js';
import { nodeAt } from '../../yang/path.js';
import { getAt, textOf, type Path } from '../../yang/steps.js';
import type { Tree, Value } from '../../yang/tree.js';
import { ResponseError, type DaemonClient } from '../remote/client.js';
import type { OutputFlags } from '../remote/command.js';
import { describeMissingEntry, formatShortPath, parseShortPath } from '../remote/short-path.js';
import { print, printJson, formatYaml } from '../terminal.js';

export interface GetFlags extends OutputFlags {
  configOnly?: boolean;
  stateOnly?: boolean;
  defaults?: boolean;
  depth?: number;
  revision?: number;
}

export async function get(daemon: DaemonClient, text: string, flags: GetFlags): Promise<void> {
  const { revision } = flags;
  const config =
    revision === undefined
      ? (await daemon.readConfig()).config
      : ((await daemon.output<{ config: Tree }>('get-revision', { revision })).config ?? {});
  const path = parseShortPath(daemon.schema, text, config);
  const explain = (error: unknown) => {
    const missing = error instanceof ResponseError && error.status === 404 && describeMissingEntry(path, config);
    throw missing ? new InputError(missing) : error;
  };
  const value = revision === undefined ? await readLive(daemon, path, flags).catch(explain) : getAt(config, path);
  if (value === undefined) throw new InputError(`revision ${revision} has no ${formatShortPath(path)}`);
  if (flags.json) printJson(value);
  else print(nodeAt(daemon.schema, path).type ? [value].flat().map(textOf).join('\n') : formatYaml(value));
}

async function readLive(
  daemon: DaemonClient,
  path: Path,
  { configOnly, stateOnly, defaults, depth }: GetFlags,
): Promise<Value> {
  const content = configOnly ? 'config' : stateOnly ? 'nonconfig' : undefined;
  const value = await daemon.read(path, { content, depth, 'with-defaults': defaults && 'report-all' });
  // RESTCONF wraps a single list entry in an array.
  return path.at(-1)?.keys ? (value as Value[])[0] : value;
}
