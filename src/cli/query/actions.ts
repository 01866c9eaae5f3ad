// The subcommands of "altod query" that send one request: list, get, pid and cost.
import { checkInput, entryNamed, type DirectoryEntry } from '../../client/directory.js';
import { fetchBytes } from '../../client/http.js';
import { costsBetween, describeUnknownPid, networkMapId, pidsOf } from '../../client/queries.js';
import { documentOf, requestFor, responseError } from '../../client/requests.js';
import { InputError, quote } from '../../support/errors.js';
import { EXIT_FINDINGS } from '../remote/command.js';
import { formatTable, print, printJson, warn } from '../terminal.js';
import { cellFor, printDocument } from './documents.js';
import { addressOrPid, connect, inputOf, requireAddress, type QueryFlags } from './server.js';

/** Returns a short name for a resource's media type, such as "networkmap" for application/alto-networkmap+json. */
function kindOf({ mediaType }: DirectoryEntry): string {
  if (mediaType === 'text/event-stream') return 'update stream';
  const name = /alto-(\w+)\+json/.exec(mediaType)?.[1] ?? mediaType;
  return mediaType.startsWith('multipart/') ? `${name} (path vector)` : name;
}

export async function list(flags: QueryFlags): Promise<void> {
  const { url, directory } = await connect(flags);
  const { entries, defaultMap, problems } = directory;
  if (flags.json) {
    const resources = entries.map(({ id, uri, mediaType, accepts, uses, capabilities, costTypes }) => ({
      id,
      uri,
      'media-type': mediaType,
      accepts,
      uses,
      capabilities,
      'cost-types': costTypes.map(({ name, mode, metric }) => ({ name, 'cost-mode': mode, 'cost-metric': metric })),
    }));
    printJson({ directory: url, 'default-alto-network-map': defaultMap, resources });
  } else {
    const rows = entries.map(entry => [
      entry.id,
      kindOf(entry) + (entry.id === defaultMap ? ' (default)' : ''),
      entry.accepts ? 'POST' : 'GET',
      entry.costTypes.map(({ name }) => name).join(', ') || undefined,
      entry.uses.join(', ') || undefined,
      entry.uri,
    ]);
    print(formatTable(['RESOURCE', 'TYPE', 'METHOD', 'COST TYPES', 'USES', 'URI'], rows));
  }
  for (const problem of problems) warn(problem);
  if (problems.length > 0) process.exitCode = EXIT_FINDINGS;
}

export async function get(id: string, flags: QueryFlags): Promise<void> {
  const input = await inputOf(flags);
  const { directory, access } = await connect(flags, id);
  const entry = entryNamed(directory, id);
  if (entry.mediaType === 'text/event-stream')
    throw new InputError(`${quote(id)} is an update stream: watch a resource that it covers`);
  checkInput(entry, input);
  const response = await fetchBytes(entry.uri, requestFor(entry, access, input));
  if (response.status !== 200) throw responseError(response);
  if (entry.mediaType.startsWith('multipart/')) print(response.body.toString().replaceAll('\r\n', '\n'));
  else if (flags.json) print(JSON.stringify(documentOf(response)));
  else printDocument(documentOf(response));
}

export async function pid(addresses: string[], flags: QueryFlags & { map?: string }): Promise<void> {
  const subjects = addresses.map(requireAddress);
  const server = await connect(flags);
  const map = networkMapId(server, flags.map);
  const pids = await pidsOf(server, map, subjects);
  if (flags.json) printJson(addresses.map((address, at) => ({ address, pid: pids[at] ?? null, map })));
  else
    print(
      formatTable(
        ['ADDRESS', 'PID'],
        addresses.map((address, at) => [address, pids[at]]),
      ),
    );
  if (pids.includes(undefined)) process.exitCode = EXIT_FINDINGS;
}

export async function cost(
  from: string,
  to: string,
  flags: QueryFlags & { map?: string; costType?: string },
): Promise<void> {
  const { map, costType } = flags;
  const ends = [addressOrPid(from), addressOrPid(to)] as const;
  const server = await connect(flags);
  const costs = await costsBetween(server, { ends, map, costType });
  if (flags.json) {
    printJson(
      costs.map(({ type, resource, src, dst, cost = null }) => ({
        'cost-type-name': type.name,
        'cost-mode': type.mode,
        'cost-metric': type.metric,
        src,
        dst,
        cost,
        resource,
      })),
    );
  } else {
    const rows = costs.map(({ type, resource, src, dst, cost }) => [
      type.name,
      type.metric,
      type.mode,
      src,
      dst,
      cellFor(cost),
      resource,
    ]);
    print(formatTable(['COST TYPE', 'METRIC', 'MODE', 'FROM', 'TO', 'COST', 'RESOURCE'], rows));
  }
  if (costs.some(({ cost }) => cost !== undefined)) return;
  const pids = ends.filter(end => typeof end === 'string');
  const unknown = pids.length > 0 ? await describeUnknownPid(server, costs[0].resource, pids) : undefined;
  warn(unknown ?? `the server has no cost from ${quote(from)} to ${quote(to)}`);
  process.exitCode = EXIT_FINDINGS;
}
