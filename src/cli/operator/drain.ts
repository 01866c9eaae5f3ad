// "altod drain" and "altod undrain": they edit the overrides of a source's topology.
import type { Config } from '../../model/config-types.js';
import { InputError, quote } from '../../support/errors.js';
import { removeAt, replaceAt } from '../../yang/edit.js';
import { parsePath, stepWithKeys } from '../../yang/path.js';
import { getAt, type Path } from '../../yang/steps.js';
import type { Tree } from '../../yang/tree.js';
import type { DaemonClient } from '../remote/client.js';
import type { CommitFlags } from '../remote/command.js';
import { reportCommit, updateConfig } from '../remote/commit.js';

const OVERRIDES = '/ietf-alto:alto/alto-server/data-source/altod-source:overrides';

export interface DrainFlags extends CommitFlags {
  source?: string;
  down?: boolean;
  metric?: number;
}

/** One name for a node, or two for a link, in the topology of a source. */
interface Target {
  source: string;
  names: string[];
}

export async function drain(daemon: DaemonClient, names: string[], flags: DrainFlags): Promise<void> {
  const target = await findTarget(daemon, names, flags.source);
  const change = (config: Tree) => {
    const paths = [target, { ...target, names }].flatMap(each => entryPaths(daemon, each));
    const path = paths.find(each => getAt(config, each) !== undefined) ?? paths[0];
    const description = flags.comment?.trim() || (getAt(config, path) as Tree | undefined)?.description;
    return replaceAt(config, path, { ...entryOf(path, flags), ...(description && { description }) });
  };
  await reportCommit(daemon, await updateConfig(daemon, await daemon.readConfig(), change, flags), flags);
}

/** An entry can be removed by its own names even when the topology no longer has them. */
export async function undrain(daemon: DaemonClient, names: string[], flags: DrainFlags): Promise<void> {
  const stored = await daemon.readConfig();
  const sources = (stored.config as Config)['ietf-alto:alto']?.['alto-server']?.['data-source'] ?? [];
  const configured = sources
    .map(entry => ({ source: entry['source-id'], names }))
    .filter(({ source }) => source === (flags.source ?? source))
    .filter(target => entryPaths(daemon, target).some(path => getAt(stored.config, path) !== undefined));
  if (configured.length > 1) {
    const ids = configured.map(({ source }) => quote(source)).join(', ');
    throw new InputError(`several sources have this override, so name one with --source: ${ids}`);
  }
  const target = configured[0] ?? (await findTarget(daemon, names, flags.source));
  const change = (config: Tree) => entryPaths(daemon, target).reduce(removeAt, config);
  await reportCommit(daemon, await updateConfig(daemon, stored, change, flags), flags);
}

/** The daemon refuses a name that the topology lacks, and gives each node one name however it was typed. */
async function findTarget(daemon: DaemonClient, [node, peer]: string[], source: string | undefined): Promise<Target> {
  type Output = Record<'source-id' | 'node' | 'peer', string>;
  const found = await daemon.output<Output>('find-drain-target', { 'source-id': source, node, peer });
  return { source: found['source-id']!, names: [found.node, found.peer].filter(name => name !== undefined) };
}

/** Where the target's entry may be. That of a link can have its ends in either order. */
function entryPaths({ schema }: DaemonClient, { source, names }: Target): Path[] {
  const pathWith = (keys: string[]): Path => {
    const list = keys.length === 1 ? 'node' : 'link';
    const [alto, server, sources, overrides, entries] = parsePath(schema, `${OVERRIDES}/${list}`);
    return [alto, server, stepWithKeys(sources.node, [source]), overrides, stepWithKeys(entries.node, keys)];
  };
  return names.length === 1 ? [pathWith(names)] : [pathWith(names), pathWith(names.toReversed())];
}

function entryOf(path: Path, { down, metric }: DrainFlags): Tree {
  const [from, to] = path.at(-1)!.keys as string[];
  if (to === undefined) return { name: from, state: down ? 'down' : 'no-transit' };
  if (metric === undefined) return { from, to, down: true };
  // A decimal64 is a string in JSON (RFC 7951 §6.1).
  return { from, to, metric: Number.isInteger(metric) ? metric : metric.toFixed(6) };
}
