// The routes and the link state of all peers of one source, and each peer's share of them.
import type { Dataset } from '../../../model/dataset.js';
import { LinkStateTable } from '../link-state/table.js';
import { Cursor } from './cursor.js';
import { UnreadRoutes, type RouteFamily } from './families.js';
import { LiveTable } from './live-table.js';
import { PathIdDetector, readPrefixes, type AddPath } from './nlri.js';
import { Rib } from './rib.js';
import type { Section } from './update.js';

/** The warning for the setting "network", which the engine only gives for a source without a topology. */
export const NO_NETWORKS = 'network has no effect: link state is read whole';

export class RouteTables {
  readonly rib = new Rib();
  readonly linkState = new LinkStateTable();
  readonly unread = new UnreadRoutes();
  /** Something has been announced. Until then, being empty says nothing about the network. */
  used = false;
  /** Link state has been announced or withdrawn since the last call of `datasets`. */
  hasNewLinkState = false;
  private lastId = 0;
  private readonly table = new LiveTable(this.rib);

  /** The number of routes and link-state objects. */
  get size(): number {
    return this.rib.size + this.linkState.size;
  }

  addPeer(family: RouteFamily, addPath: AddPath): PeerTable {
    this.lastId = (this.lastId + 1) >>> 0;
    return new PeerTable(this, this.lastId, family, addPath);
  }

  drop(peers: PeerTable[]): void {
    this.rib.dropPeers(peers.map(({ id }) => id));
    for (const { id } of peers) this.linkState.dropPeer(id);
  }

  /** What these peers have announced stays in use, and `dropStale` removes what they have not announced again. */
  markStale(peers: PeerTable[]): void {
    this.rib.markStale(peers.map(({ id }) => id));
    for (const { id } of peers) this.linkState.markStale(id);
  }

  dropStale(peers: PeerTable[]): void {
    this.rib.dropStale(peers.map(({ id }) => id));
    for (const { id } of peers) this.linkState.sweepStale(id);
  }

  /**
   * Gives the prefix table and the topology, without what the `hidden` peers announce. Each is the same object for as
   * long as it has not changed, so that its readers are not rebuilt. The table is first unless only link state came.
   */
  datasets(name: string, hidden: PeerTable[] = []): Dataset[] {
    this.hasNewLinkState = false;
    const idsOf = (peers: PeerTable[]) => new Set(peers.map(({ id }) => id));
    this.linkState.hide(idsOf(hidden.filter(({ family }) => family === 'link-state')));
    const datasets = [this.table.current(name, idsOf(hidden)), this.linkState.topology()];
    return this.rib.size === 0 && this.linkState.size > 0 ? datasets.reverse() : datasets;
  }
}

/** What one peer has announced in one family, and with BMP in one view. */
export class PeerTable {
  private pathIds: PathIdDetector;
  /** Copies of the sections that came before it was settled whether they carry path identifiers. */
  private doubtful: Section[] = [];

  constructor(
    private readonly tables: RouteTables,
    readonly id: number,
    readonly family: RouteFamily,
    addPath: AddPath,
  ) {
    this.pathIds = new PathIdDetector(addPath);
  }

  get size(): number {
    return this.family === 'link-state' ? this.tables.linkState.countOf(this.id) : this.tables.rib.sizeOf(this.id);
  }

  get addPath(): AddPath {
    return this.pathIds.addPath;
  }

  /** Forgets how routes were encoded, because a new session or another view begins. */
  restart(addPath: AddPath): void {
    this.pathIds = new PathIdDetector(addPath);
    this.doubtful = [];
  }

  /** A malformed section throws an InputError, and none of it is applied. */
  apply(section: Section): void {
    const { pathIds } = this;
    if (pathIds.settled) return this.store(section, pathIds.withIds);
    const guess = pathIds.withIds;
    pathIds.weigh(section);
    if (pathIds.withIds !== guess) {
      for (const earlier of this.doubtful) this.store({ ...earlier, route: undefined }, guess);
      for (const earlier of this.doubtful) this.store(earlier, pathIds.withIds);
    }
    this.store(section, pathIds.withIds);
    if (pathIds.settled) this.doubtful = [];
    else this.doubtful.push(copyOf(section));
  }

  private store(section: Section, withIds: boolean): void {
    const { id, tables } = this;
    const { nlri, route, linkState } = section;
    if (this.family === 'link-state') {
      tables.hasNewLinkState = true;
      if (route) tables.linkState.announce(id, nlri.rest(), linkState, withIds);
      else tables.linkState.withdraw(id, nlri.rest(), withIds);
    } else {
      for (const [pathId, prefix] of readPrefixes(section, withIds)) {
        if (route) tables.rib.announce(id, pathId, prefix, route);
        else tables.rib.withdraw(id, pathId, prefix);
      }
    }
    tables.used ||= tables.size > 0;
  }
}

/** A section points into a chunk of its stream, which it would keep in memory. */
function copyOf(section: Section): Section {
  const { nlri, linkState } = section;
  return {
    ...section,
    nlri: new Cursor(new Uint8Array(nlri.rest())),
    linkState: linkState && new Uint8Array(linkState),
  };
}
