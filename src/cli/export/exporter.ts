// Writes each version of the maps in one format, to a file or to the standard output.
import { objectAt } from '../../client/requests.js';
import { InputError, quote } from '../../support/errors.js';
import { spellingHint } from '../../support/spelling.js';
import { warn } from '../terminal.js';
import type { ExportFormat } from './formats.js';
import type { Maps, Selection } from './maps.js';
import { replaceIfChanged } from './output.js';
import { buildTable } from './table.js';

/** A site that is no PID before the first export is taken for a misspelling, which no retry would mend. */
export class UnknownSiteError extends InputError {}

export class Exporter {
  private hasExported = false;
  private lastWarnings: string[] = [];

  constructor(
    private readonly format: ExportFormat,
    private readonly selection: Selection,
    private readonly output: string | undefined,
  ) {}

  /** Returns whether the file was replaced. If it throws, the file is as it was. */
  async write(maps: Maps): Promise<boolean> {
    const absences = this.describeAbsentSites(maps);
    // Later a PID may vanish with its router, and then the traffic has to move to the other sites.
    if (absences.length > 0 && !this.hasExported) throw new UnknownSiteError(absences[0]);
    const table = buildTable(maps, this.selection);
    const content = this.format.write(table);

    const warnings = [...absences, ...table.warnings];
    for (const warning of warnings) if (!this.lastWarnings.includes(warning)) warn(warning);
    this.lastWarnings = warnings;

    let replaced = false;
    if (this.output === undefined) process.stdout.write(content);
    else replaced = await replaceIfChanged(this.output, content, this.format.timestampBytes);
    this.hasExported = true;
    return replaced;
  }

  private describeAbsentSites({ network }: Maps): string[] {
    const { networkMap, sites } = this.selection;
    const pids = Object.keys(objectAt(network, 'network-map'));
    const hintFor = (site: string) => (this.hasExported ? ', so that site is left out' : spellingHint(site, pids));
    return sites
      .filter(site => !pids.includes(site))
      .map(site => `the network map ${quote(networkMap)} has no PID ${quote(site)}${hintFor(site)}`);
  }
}
