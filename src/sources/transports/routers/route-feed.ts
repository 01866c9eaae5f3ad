// Turns the tables that BGP or BMP sessions fill into readings for the engine, and holds back those that are not whole.
import { Skipped, byKind } from '../../../model/dataset.js';
import type { NeighborStatus } from '../../../model/source-status.js';
import { NO_NETWORKS, RouteTables, type PeerTable } from '../../formats/bgp/tables.js';
import type { Feed, Reading } from '../../transport.js';
import { BurstDetector } from './burst-detector.js';

/** Counters are reported at most this often. */
const STATUS_MS = 250;
const MAX_MARKERS = 200_000;
const MAX_WARNINGS = 20;

/** The sessions behind the tables. A sender is a BGP neighbour or a BMP router, and is known by its name. */
export interface Senders {
  /** The senders whose routes are in use. One is whole once it has ended a table dump, in this session or an earlier. */
  list: { name: string; whole: boolean }[];
  /** Some of the data is left over from a session that was lost. */
  stale: boolean;
  hidden?: PeerTable[];
  warnings: string[];
}

export interface RouteFeedOptions {
  name: string;
  format: string;
  /** A first table is served while it grows, unless there is a stored reading. */
  servesPartialTables: boolean;
  senders(): Senders;
  neighbors?(): NeighborStatus[];
}

/** What outlives a restart. */
type Memo = { senders: string[]; markers: string[] };

export class RouteFeed {
  readonly tables = new RouteTables();
  /** Names whatever has been seen to send End-of-RIB, and is therefore waited for. */
  private readonly markers = new Set<string>();
  private readonly bursts = new BurstDetector(urgent => this.reportChange(urgent));
  /** The messages that were skipped since the last reading that the engine took. */
  private skipped = new Skipped();
  private feed: Feed | undefined;
  private settingWarnings: string[] = [];
  private hasGivenReading = false;
  /** While a stored reading is served: the senders whose routes it has, and the timer that ends the wait for them. */
  private restored: { senders: string[]; timer: NodeJS.Timeout } | undefined;
  private statusTimer: NodeJS.Timeout | undefined;

  constructor(private readonly options: RouteFeedOptions) {}

  /** The senders of a stored reading count as lost: they have the stale time to return before it is replaced. */
  attach(params: { 'stale-time': number; network?: string }, feed: Feed, stored: Reading | undefined): void {
    this.settingWarnings = params.network === undefined ? [] : [NO_NETWORKS];
    this.feed = feed;
    this.endRestore();
    if (stored && !this.hasGivenReading) {
      const { senders = [], markers = [] } = (stored.memo ?? {}) as Partial<Memo>;
      for (const marker of markers) this.rememberMarker(marker);
      this.restored = { senders, timer: setTimeout(() => this.stopWaiting(), params['stale-time'] * 1000) };
    }
    this.reportStatus();
    this.bursts.changedUrgently();
  }

  detach(): void {
    this.feed = undefined;
  }

  close(): void {
    this.bursts.cancel();
    this.endRestore();
    clearTimeout(this.statusTimer);
  }

  /** The settings now select other routes, so what earlier sessions have shown no longer holds. */
  startOver(): void {
    this.tables.used = false;
    this.tables.unread.counts.clear();
    this.markers.clear();
  }

  rememberMarker(name: string): void {
    if (this.markers.size < MAX_MARKERS) this.markers.add(name);
  }

  expectsMarker(name: string): boolean {
    return this.markers.has(name);
  }

  changed(inDump = false): void {
    const { rib, hasNewLinkState, size } = this.tables;
    // Link state always gets time to settle, since one event reaches altod as several announcements.
    if (!inDump && rib.hasFewChanges && !hasNewLinkState) this.bursts.changedLittle();
    else this.bursts.changed(inDump ? size : 0);
  }

  changedUrgently(): void {
    this.bursts.changedUrgently();
  }

  skip(message: string): void {
    this.skipped.add(message);
    this.bursts.changed();
  }

  fail(message: string): void {
    // Report waiting changes first. Data that is reported after the failure would mark the source as healthy again.
    this.bursts.flush();
    this.feed?.failed(message);
  }

  /** Reports the state of the neighbours and the unread routes soon. */
  statusChanged(): void {
    this.statusTimer ??= setTimeout(() => this.reportStatus(), STATUS_MS);
  }

  reportStatus(): void {
    clearTimeout(this.statusTimer);
    this.statusTimer = undefined;
    const unreadRoutes = [...this.tables.unread.counts].map(([kind, count]) => ({ kind, count }));
    this.feed?.sessions({ neighbors: this.options.neighbors?.() ?? [], unreadRoutes });
  }

  reading(): Reading | undefined {
    const { name, format } = this.options;
    const { list, stale, hidden, warnings } = this.options.senders();
    if (!this.tables.used || !this.mayServe(list)) return undefined;
    // The warnings of the link state are about the topology that this call makes.
    const datasets = byKind(...this.tables.datasets(name, hidden));
    const { linkState } = this.tables;
    const allWarnings = [...this.settingWarnings, ...warnings, ...linkState.warnings()].slice(0, MAX_WARNINGS);
    const memo: Memo = { senders: list.map(sender => sender.name), markers: [...this.markers] };
    return {
      datasets,
      format,
      skipped: {
        count: this.skipped.count + linkState.skipped.count,
        examples: [...this.skipped.examples, ...linkState.skipped.examples],
      },
      ...(allWarnings.length > 0 && { warnings: allWarnings.map(warning => `${name}: ${warning}`) }),
      stale,
      memo,
    };
  }

  private mayServe(senders: Senders['list']): boolean {
    if (senders.length === 0) return false;
    if (this.options.servesPartialTables && !this.restored) return true;
    const present = new Set(senders.map(({ name }) => name));
    return senders.every(({ whole }) => whole) && (this.restored?.senders ?? []).every(name => present.has(name));
  }

  private stopWaiting(): void {
    if (this.restored) this.restored.senders = [];
    this.bursts.changedUrgently();
  }

  private endRestore(): void {
    clearTimeout(this.restored?.timer);
    this.restored = undefined;
  }

  private reportChange(urgent: boolean): void {
    this.feed?.changed({ read: () => this.takeReading(), urgent });
  }

  /** Makes the reading for a rebuild, and starts a new count of skipped messages. */
  private takeReading(): Reading | undefined {
    const reading = this.reading();
    if (!reading) return undefined;
    this.skipped = new Skipped();
    this.hasGivenReading = true;
    this.endRestore();
    return reading;
  }
}
