// "altod init": gathers the data files in one folder, and writes a configuration for them.
import { existsSync, statSync } from 'node:fs';
import { mkdir, realpath, writeFile } from 'node:fs/promises';
import { basename, extname, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { jsonSchemaOf } from '../../config/json-schema.js';
import { filledDatasets, mainDataset } from '../../model/dataset.js';
import type { Warning } from '../../model/warnings.js';
import { InputError } from '../../support/errors.js';
import { readNamedFile } from '../../support/files.js';
import type { HostPort } from '../../support/host-port.js';
import type { Log } from '../../support/log.js';
import type { Schema } from '../../yang/schema.js';
import type { WrittenMapping } from '../inspect/survey.js';
import { withProgress } from '../progress.js';
import { print, warn } from '../terminal.js';
import { printWarning, warningLog } from '../warnings.js';
import { mappingsByFile, readTable } from './read-table.js';
import { routerFeedOf, routerInstructions, type RouterFeed, type RouterFlags } from './routers.js';
import { hasPrefixes, placeholderPrefixes, starterConfig, topologySource, type DataFile } from './starter.js';

export interface InitFlags extends RouterFlags {
  listen: HostPort;
  groupBy?: string;
  table?: string[];
  network?: string;
  force?: boolean;
  download: boolean;
}

type CheckConfig = (
  file: string,
  where: { dataDir: string; yangDirs: string[]; mayDownload: boolean },
  log: Log,
) => Promise<{ schema: Schema }>;

/** The YAML support of VS Code, Neovim and JetBrains' editors finds a file's schema by this comment. */
const SCHEMA_FILE = 'altod.schema.json';
const SCHEMA_COMMENT = `# yaml-language-server: $schema=./${SCHEMA_FILE}\n`;

const SAMPLE = fileURLToPath(new URL('../../../examples/abilene/abilene.graphml', import.meta.url));

export async function writeStarter(paths: string[], flags: InitFlags, check: CheckConfig): Promise<void> {
  const { dir, given } = classifyPaths(paths);
  const feed = routerFeedOf(flags);
  const output = new Map<string, Uint8Array | string>();
  const files: DataFile[] = [];
  const mappings = await mappingsByFile(flags.table ?? [], given);
  const add = async (name: string, bytes: Buffer, table?: WrittenMapping) =>
    files.push(...(await readDataFile(name, bytes, table, files, feed, flags)));
  for (const path of given.length > 0 || feed ? given : [SAMPLE]) {
    const bytes = await readNamedFile(path);
    const inside = await pathInside(dir, path);
    // The daemon reads only files inside its configuration's folder, so copy the others there.
    if (!inside) output.set(basename(path), bytes);
    await add(inside ?? basename(path), bytes, mappings.get(path));
  }
  const datasets = files.map(({ dataset }) => dataset);
  const sites =
    datasets.find(dataset => dataset.kind === 'topology') ?? datasets.find(dataset => dataset.kind === 'cost-table');
  if (sites && !feed && !datasets.some(hasPrefixes)) {
    const table = Buffer.from(placeholderPrefixes(sites));
    output.set('prefixes.csv', table);
    await add('prefixes.csv', table);
    warn(`the ${sites.kind.replace('-', ' ')} has no prefixes: put yours in ${join(dir, 'prefixes.csv')}`);
  }
  output.set('config.yaml', SCHEMA_COMMENT + starterConfig(files, feed, flags.listen, flags.groupBy));
  await writeAll(dir, output, flags.force);
  const config = join(dir, 'config.yaml');
  const environment = { dataDir: resolve(dir), yangDirs: [], mayDownload: flags.download };
  const warnings: Warning[] = [];
  const { schema } = await withProgress(`Checking ${config}`, () =>
    check(
      config,
      environment,
      warningLog(warning => warnings.push(warning)),
    ),
  );
  // The schema holds nothing of the user's, so an older one is replaced without --force.
  await writeFile(join(dir, SCHEMA_FILE), `${JSON.stringify(jsonSchemaOf(schema), undefined, 2)}\n`);
  for (const warning of warnings) printWarning(warning);
  print(
    `Wrote ${[...output.keys(), SCHEMA_FILE].map(name => join(dir, name)).join(', ')}. Next:\n\n  altod serve --config ${config}`,
  );
  if (feed) print(`\n${routerInstructions(feed, topologySource(files, feed, flags.groupBy) === feed.id)}`);
}

/**
 * Separates the target folder from the data files. A path that does not exist is the folder to create, unless it has an
 * extension, which suggests a mistyped file name.
 */
function classifyPaths(paths: string[]): { dir: string; given: string[] } {
  const missing = paths.find(path => !existsSync(path) && extname(path) !== '' && !path.endsWith('/'));
  if (missing) throw new InputError(`there is no file ${missing}; for a new folder of that name, write ${missing}/`);
  const given = paths.filter(path => statSync(path, { throwIfNoEntry: false })?.isFile());
  const dirs = paths.filter(path => !given.includes(path));
  if (dirs.length > 1) throw new InputError(`only one of ${dirs.join(', ')} can be the folder, and none is a file`);
  return { dir: dirs[0] ?? '.', given };
}

/** Returns the file's path relative to the folder, or undefined if it lies outside. */
async function pathInside(dir: string, path: string): Promise<string | undefined> {
  const relativePath = existsSync(dir) ? relative(await realpath(dir), await realpath(path)) : '../';
  return relativePath.startsWith('../') ? undefined : relativePath;
}

async function readDataFile(
  path: string,
  bytes: Buffer,
  mapping: WrittenMapping | undefined,
  others: DataFile[],
  feed: RouterFeed | undefined,
  { network, groupBy }: InitFlags,
): Promise<DataFile[]> {
  if (others.some(({ params }) => params.path === path)) throw new InputError(`two of the files are called ${path}`);
  const options = { name: path, network, skipInvalid: true };
  const { reading, table } = await readTable(bytes, options, mapping, groupBy === undefined);
  const { datasets, format, skipped } = reading;
  const dataset = mainDataset(datasets);
  if (dataset.kind === 'property-table' || dataset.kind === 'advertisement') {
    throw new InputError(`${path} holds no topology, prefixes or costs; examples/extensions shows how to serve it`);
  }
  if (skipped.count > 0) warn(`${skipped.count} bad records will be skipped, such as ${skipped.examples[0]}`);
  const stem = basename(path).replace(/(?<=.)\..*/, '');
  const params = {
    path,
    ...(table && { table }),
    ...(network !== undefined && format === 'ietf-network' && { network }),
    ...(skipped.count > 0 && { 'skip-invalid': true }),
  };
  const id = [...others, feed].some(other => other?.id === stem) ? path : stem;
  return filledDatasets(datasets).map(filled => ({ id, dataset: filled, params }));
}

async function writeAll(dir: string, output: Map<string, Uint8Array | string>, force = false): Promise<void> {
  const existing = [...output.keys()].map(name => join(dir, name)).filter(path => existsSync(path));
  if (existing.length > 0 && !force) {
    throw new InputError(`nothing was written, since ${existing.join(' and ')} would be replaced; --force allows that`);
  }
  await mkdir(dir, { recursive: true });
  for (const [name, content] of output) await writeFile(join(dir, name), content);
}
