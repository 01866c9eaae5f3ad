// A BMP station accepts the connections of routers, and reports their combined routes as one prefix table.
import { BlockList, isIPv6, type Socket } from 'node:net';
import { Skipped, byKind } from '../../../model/dataset.js';
import { describeDescriptorShortage, usesReservedDescriptor } from '../../../support/descriptors.js';
import { formatHostPort, isLoopback, unmapIpv4 } from '../../../support/host-port.js';
import type { Log } from '../../../support/log.js';
import { Rib } from '../../formats/bgp/rib.js';
import type { Feed, ParamsOf, Reading } from '../../transport.js';
import { BurstDetector } from './burst-detector.js';
import { Router } from './router.js';
import { Session, SessionTable } from './session.js';

export type BmpParams = ParamsOf<'bmp'>;

/** Connections that give no routes are logged at most this often. */
const WARNING_MS = 10_000;
/** A rebuild costs time for every route in the table, so the pause after it grows with the table: 5 s for a million. */
const REST_MS_PER_ROUTE = 0.005;

/** Owns the RIB and the sessions. It outlives a source whose settings change, and is then attached to the successor. */
export class Station {
  private readonly name: string;
  private readonly rib = new Rib();
  private readonly bursts = new BurstDetector(urgent => this.reportChange(urgent));
  private readonly sessions = new SessionTable(() => this.bursts.changed());
  /** The messages that were skipped since the last reading that the engine took. */
  private skipped = new Skipped();
  private feed: Feed | undefined;
  private warnedAt = -Infinity;

  constructor(
    private params: BmpParams,
    private readonly log: Log,
  ) {
    this.name = stationName(params);
  }

  /** Returns the current data, provided that the given settings would have produced the same routes. */
  readingFor(params: BmpParams): Reading | undefined {
    return this.sessions.all.every(session => this.fits(session, params)) ? this.reading() : undefined;
  }

  /** Switches to these settings and this feed. A router whose routes do not fit the settings is disconnected. */
  attach(params: BmpParams, feed: Feed): void {
    for (const session of this.sessions.all) if (!this.fits(session, params)) this.sessions.drop(session);
    this.params = params;
    this.feed = feed;
    this.bursts.changedUrgently();
  }

  detach(): void {
    this.feed = undefined;
  }

  close(): void {
    this.sessions.close();
    this.bursts.cancel();
  }

  accept(socket: Socket): void {
    const address = socket.remoteAddress && unmapIpv4(socket.remoteAddress).split('%')[0];
    if (address === undefined || !isAllowedRouter(this.params, address)) {
      socket.destroy();
      return this.refused(address);
    }
    if (usesReservedDescriptor(socket, 'router')) {
      socket.destroy();
      return this.refusedForLimit(describeDescriptorShortage(), address);
    }
    const session: Session = new Session(socket, address, new Router(this.rib, this.params), {
      initiated: () => this.sessions.resumeLost(session),
      routesChanged: () => this.routesChanged(session),
      dumpEnded: () => this.dumpEnded(session),
      skipMalformed: message => this.skipMalformed(message),
      ended: failure => this.ended(session, failure),
    });
    this.sessions.add(session);
  }

  /** Logs a connection that there was no room for. If no router is connected, the source's status shows it too. */
  refusedForLimit(cause: string, address: string | undefined): void {
    const logged = this.warn({ address, cause }, 'refused a BMP connection');
    if (logged && this.sessions.all.length === 0) this.feed?.failed(`${this.name} refused a connection: ${cause}`);
  }

  /**
   * If no router is connected, the list of routers probably lacks this address, so the source's status shows the
   * refusal.
   */
  private refused(address: string | undefined): void {
    const logged = this.warn({ address }, 'refused a BMP connection from an address that is not listed as a router');
    if (logged && address && this.sessions.all.length === 0)
      this.feed?.failed(`${this.name} refused ${address}, which is not in its list "router"`);
  }

  private fits({ address }: Session, params: BmpParams): boolean {
    return sameView(params, this.params) && isAllowedRouter(params, address);
  }

  private routesChanged(session: Session): void {
    const limit = this.params['max-routes'];
    if (this.rib.size <= limit) return this.bursts.changed(session.complete ? 0 : this.rib.size);
    this.sessions.drop(session);
    this.fail(session, `its routes pass the max-routes of ${limit}`);
  }

  private dumpEnded(session: Session): void {
    this.log.info({ station: this.name, router: session.title }, 'a router has sent its table');
    this.sessions.dropStale();
    this.bursts.changedUrgently();
  }

  private skipMalformed(message: string): boolean {
    if (!this.params['skip-invalid']) return false;
    this.skipped.add(message);
    this.bursts.changed();
    return true;
  }

  /** A session that ends without an error and without routes is not reported, since it may have been a health check. */
  private ended(session: Session, failure: string | undefined): void {
    if (!this.sessions.markLost(session, this.params['stale-time'] * 1000)) return;
    if (session.hasRoutes || (failure && this.sessions.withRoutes.length === 0))
      this.fail(session, failure ?? 'the session has ended');
    else if (failure) this.warn({ router: session.title, error: failure }, 'closed a BMP connection');
  }

  private fail(session: Session, cause: string): void {
    // Report waiting changes first. Data that is reported after the failure would mark the source as healthy again.
    this.bursts.flush();
    this.feed?.failed(`${this.name}, ${session.title}: ${cause}`);
  }

  /** Logs a warning, unless one was logged recently. Returns whether it did. */
  private warn(fields: object, message: string): boolean {
    if (performance.now() - this.warnedAt < WARNING_MS) return false;
    this.warnedAt = performance.now();
    this.log.warn({ station: this.name, ...fields }, message);
    return true;
  }

  private reportChange(urgent: boolean): void {
    this.feed?.changed({ read: () => this.takeReading(), restMs: () => this.rib.size * REST_MS_PER_ROUTE, urgent });
  }

  /** Makes the reading for a rebuild, and starts a new count of skipped messages. */
  private takeReading(): Reading | undefined {
    const reading = this.reading();
    if (reading) this.skipped = new Skipped();
    return reading;
  }

  private reading(): Reading | undefined {
    if (!this.sessions.all.some(({ hasRoutes }) => hasRoutes)) return undefined;
    return {
      datasets: byKind(this.rib.table(this.name)),
      format: 'bmp',
      skipped: this.skipped.summary(),
      stale: this.sessions.anyLost,
    };
  }
}

export function stationName({ address, port }: BmpParams): string {
  return `BMP station ${formatHostPort({ host: address, port })}`;
}

/** BMP has no authentication, so only the address can decide whether a router may connect (RFC 7854 §11). */
export function isAllowedRouter({ router = [] }: BmpParams, address: string): boolean {
  if (router.length === 0) return isLoopback(address);
  const familyOf = (text: string) => (isIPv6(text) ? 'ipv6' : 'ipv4');
  const listed = new BlockList();
  for (const [start, length] of router.map(entry => entry.split('/'))) {
    if (length === undefined) listed.addAddress(start, familyOf(start));
    else listed.addSubnet(start, Number(length), familyOf(start));
  }
  return listed.check(address, familyOf(address));
}

/** Whether both settings select the same routes of a router. */
function sameView(a: BmpParams, b: BmpParams): boolean {
  return a.policy === b.policy && a['route-distinguisher'] === b['route-distinguisher'];
}
