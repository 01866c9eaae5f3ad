// altod export: writes the file once, or follows the server and keeps the file up to date.
import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { readDirectory } from '../../client/directory.js';
import type { HttpAccess } from '../../client/http.js';
import { requestedPause } from '../../client/retry-after.js';
import { InputError, messageOf } from '../../support/errors.js';
import type { Json } from '../../support/json.js';
import { printable } from '../../support/printable.js';
import { connect, type QueryFlags } from '../query/server.js';
import { MAX_RETRY_SECONDS, followWithRetries } from '../query/watch.js';
import { localTime, print, warn } from '../terminal.js';
import { Exporter, UnknownSiteError } from './exporter.js';
import { FORMATS, type ExportFormat, type FormatName } from './formats.js';
import { fetchMaps, selectResources, tagsAgree, type Maps, type Selection } from './maps.js';
import { locateOutput, runCommand } from './output.js';

/** After an update of one map, the update of the other gets this long to arrive. Then both are fetched. */
const SETTLE_MS = 1000;

export interface ExportFlags extends QueryFlags {
  site?: string[];
  map?: string;
  costType?: string;
  output?: string;
  watch?: boolean;
  exec?: string;
  pollInterval: number;
}

export async function runExport(name: FormatName, flags: ExportFlags): Promise<void> {
  const format: ExportFormat = FORMATS[name];
  if (flags.output !== undefined) await locateOutput(flags.output);
  else if (format.isBinary && process.stdout.isTTY) throw new InputError(`${name} is a binary format: give --output`);
  const server = await connect(flags);
  const selection = selectResources(server, flags);
  const exporter = new Exporter(format, selection, flags.output);
  if (flags.watch) await new Watcher(server, selection, exporter, flags).run();
  else await exporter.write(await fetchMaps(server, selection));
}

class Watcher {
  /** The newest document that the server has sent of each map. The two may belong to different versions. */
  private readonly newest: Partial<Maps> = {};
  private readonly events = new EventEmitter();
  private hasUpdate = false;
  /** Set from a replacement of the file until the command has succeeded. */
  private isCommandDue = false;

  constructor(
    private readonly server: { url: string; access: HttpAccess },
    private readonly selection: Selection,
    private readonly exporter: Exporter,
    private readonly flags: ExportFlags,
  ) {}

  async run(): Promise<never> {
    const { networkMap, costMap } = this.selection;
    // The subscriptions come after the first export, since they would keep the process alive if that one throws.
    await this.retry(async () => this.write(await this.fetch()));
    void this.follow('network', networkMap);
    if (costMap) void this.follow('costs', costMap.id, costMap.input);
    for (;;) {
      await this.retry(async () => {
        // A command that keeps failing must not hold back newer versions of the file, nor the other way round.
        const failure = this.hasUpdate ? await this.update().catch(error => error) : undefined;
        await this.runCommandIfDue();
        if (failure) throw failure;
      });
      if (!this.hasUpdate) await once(this.events, 'update');
    }
  }

  private async follow(member: keyof Maps, resourceId: string, input?: Json): Promise<void> {
    const { url, access } = this.server;
    const options = { directory: url, resourceId, input, http: access, pollSeconds: this.flags.pollInterval };
    for await (const document of followWithRetries(options, 1)) {
      this.newest[member] = document;
      this.hasUpdate = true;
      this.events.emit('update');
    }
  }

  /** Repeats a step until it succeeds. The pauses grow, and an update from the server ends a pause early. */
  private async retry(step: () => Promise<void>): Promise<void> {
    for (let delay = 1; ; delay = Math.min(2 * delay, MAX_RETRY_SECONDS)) {
      try {
        return await step();
      } catch (error) {
        if (error instanceof UnknownSiteError) throw error;
        const seconds = Math.max(delay, Math.ceil(requestedPause(error) / 1000));
        warn(`${messageOf(error)}; trying again in ${seconds} s`);
        const pause = new AbortController();
        const { signal } = pause;
        await Promise.race([sleep(seconds * 1000, undefined, { signal }), once(this.events, 'update', { signal })]);
        pause.abort();
      }
    }
  }

  private async update(): Promise<void> {
    if (!this.newestIfConsistent()) await sleep(SETTLE_MS);
    this.hasUpdate = false;
    try {
      await this.write(this.newestIfConsistent() ?? (await this.fetch()));
    } catch (error) {
      this.hasUpdate = true;
      throw error;
    }
  }

  private newestIfConsistent(): Maps | undefined {
    const { network, costs } = this.newest;
    if (!network || (this.selection.costMap && !costs)) return undefined;
    return tagsAgree({ network, costs }) ? { network, costs } : undefined;
  }

  /** Starts from the directory, since a resource may have moved. */
  private async fetch(): Promise<Maps> {
    const { url, access } = this.server;
    return fetchMaps({ directory: await readDirectory(url, access), access }, this.selection);
  }

  private async write(maps: Maps): Promise<void> {
    if (!(await this.exporter.write(maps))) return;
    this.isCommandDue = true;
    print(`${localTime(new Date().toISOString())} wrote ${printable(this.flags.output!)}`);
  }

  private async runCommandIfDue(): Promise<void> {
    if (this.isCommandDue && this.flags.exec !== undefined) await runCommand(this.flags.exec, this.flags.timeout);
    this.isCommandDue = false;
  }
}
