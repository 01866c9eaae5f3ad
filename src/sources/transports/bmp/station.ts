import { BlockList, isIPv6, type Socket } from 'node:net';
import { Skipped, byKind } from '../../../model/dataset.js';
import { formatHostPort, isLoopback, unmapIpv4 } from '../../../support/host-port.js';
import type { Log } from '../../../support/log.js';
import { Rib } from '../../formats/bgp/rib.js';
import type { Feed, ParamsOf, Reading } from '../../transport.js';
import { Coalescer } from './coalescer.js';
import { Router } from './router.js';
import { Session, Sessions } from './session.js';

export type BmpParams = ParamsOf<'bmp'>;

/** Connections that give no routes are logged at most this often. */
const WARNING_MS = 10_000;

export class Station {
  private readonly name: string;
  private readonly rib = new Rib();
  private readonly coalescer = new Coalescer(() => this.publish());
  private readonly sessions = new Sessions(() => this.coalescer.changed());
  /** Since the last table that was published. */
  private skipped = new Skipped();
  private feed: Feed | undefined;
  private warnedAt = -Infinity;

  constructor(
    private params: BmpParams,
    private readonly log: Log,
  ) {
    this.name = stationName(params);
  }

  /** The data so far, if these other settings would have given the same. */
  readingUnder(params: BmpParams): Reading | undefined {
    return this.sessions.all.every(session => this.fits(session, params)) ? this.reading() : undefined;
  }

  /** Reports go to this feed from now on. A router whose routes do not fit the settings must send them again. */
  attach(params: BmpParams, feed: Feed): void {
    for (const session of this.sessions.all) if (!this.fits(session, params)) this.sessions.drop(session);
    this.params = params;
    this.feed = feed;
    this.coalescer.hurry();
  }

  detach(): void {
    this.feed = undefined;
  }

  close(): void {
    this.sessions.close();
    this.coalescer.cancel();
  }

  accept(socket: Socket): void {
    const address = socket.remoteAddress && unmapIpv4(socket.remoteAddress).split('%')[0];
    if (address === undefined || !admits(this.params, address)) {
      socket.destroy();
      return this.refused(address);
    }
    const session: Session = new Session(socket, address, new Router(this.rib, this.params), {
      introduced: () => this.sessions.reunite(session),
      routesChanged: () => this.routesChanged(session),
      dumped: () => this.dumped(session),
      skips: message => this.skips(message),
      ended: fault => this.ended(session, fault),
    });
    this.sessions.add(session);
  }

  /** While nothing else reports, a missing entry in the list is the likely cause, so the source's status tells it. */
  private refused(address: string | undefined): void {
    const logged = this.warn({ address }, 'refused a BMP connection from an address that is not listed as a router');
    if (logged && address && this.sessions.all.length === 0)
      this.feed?.failed(`${this.name} refused ${address}, which is not in its list "router"`);
  }

  private fits({ address }: Session, params: BmpParams): boolean {
    return sameView(params, this.params) && admits(params, address);
  }

  private routesChanged(session: Session): void {
    const limit = this.params['max-routes'];
    if (this.rib.size <= limit) return this.coalescer.changed(session.complete ? 0 : this.rib.size);
    this.sessions.drop(session);
    this.fail(session, `its routes pass the max-routes of ${limit}`);
  }

  private dumped(session: Session): void {
    this.log.info({ station: this.name, router: session.title }, 'a router has sent its table');
    this.sessions.dropStale();
    this.coalescer.hurry();
  }

  private skips(message: string): boolean {
    if (!this.params['skip-invalid']) return false;
    this.skipped.add(message);
    this.coalescer.changed();
    return true;
  }

  /** Without a fault and without routes, it may have been a health check. */
  private ended(session: Session, fault: string | undefined): void {
    if (!this.sessions.lose(session, this.params['stale-time'] * 1000)) return;
    if (session.hasRoutes || (fault && this.sessions.reporting.length === 0))
      this.fail(session, fault ?? 'the session has ended');
    else if (fault) this.warn({ router: session.title, error: fault }, 'closed a BMP connection');
  }

  private fail(session: Session, cause: string): void {
    // Data marks the source as healthy, so what waits goes first.
    this.coalescer.flush();
    this.feed?.failed(`${this.name}, ${session.title}: ${cause}`);
  }

  /** False if it is too soon after the last. */
  private warn(fields: object, message: string): boolean {
    if (performance.now() - this.warnedAt < WARNING_MS) return false;
    this.warnedAt = performance.now();
    this.log.warn({ station: this.name, ...fields }, message);
    return true;
  }

  private publish(): number {
    const reading = this.feed && this.reading();
    if (!reading) return 0;
    this.skipped = new Skipped();
    this.feed?.data(reading);
    return this.rib.size;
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

/** BMP has no login: the address is all that tells a router from a stranger (RFC 7854 §11). */
export function admits({ router = [] }: BmpParams, address: string): boolean {
  if (router.length === 0) return isLoopback(address);
  const familyOf = (text: string) => (isIPv6(text) ? 'ipv6' : 'ipv4');
  const listed = new BlockList();
  for (const [start, length] of router.map(entry => entry.split('/'))) {
    if (length === undefined) listed.addAddress(start, familyOf(start));
    else listed.addSubnet(start, Number(length), familyOf(start));
  }
  return listed.check(address, familyOf(address));
}

/** Whether both settings keep the same routes of a router. */
function sameView(a: BmpParams, b: BmpParams): boolean {
  return a.policy === b.policy && a['route-distinguisher'] === b['route-distinguisher'];
}
