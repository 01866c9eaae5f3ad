// A BMP station accepts the connections of routers, and reports their combined routes and link state.
import { once } from 'node:events';
import { BlockList, createServer, isIPv6, type Socket } from 'node:net';
import { describeDescriptorShortage, usesReservedDescriptor } from '../../../support/descriptors.js';
import { messageOf } from '../../../support/errors.js';
import { formatHostPort, isLoopback, unmapIpv4 } from '../../../support/host-port.js';
import type { Log } from '../../../support/log.js';
import type { Feed, ParamsOf, Reading } from '../../transport.js';
import type { Listener } from '../routers/listening-source.js';
import { RouteFeed, type Senders } from '../routers/route-feed.js';
import { Router } from './router.js';
import { SessionTable } from './session-table.js';
import { Session } from './session.js';

export type BmpParams = ParamsOf<'bmp'>;

/** Connections that give no routes are logged at most this often. */
const WARNING_MS = 10_000;
const MAX_ROUTERS = 4096;

export class Station implements Listener<BmpParams> {
  readonly name: string;
  private readonly routes: RouteFeed;
  private readonly sessions = new SessionTable(() => this.routes.changed());
  private readonly server = createServer(socket => this.accept(socket));
  private warnedAt = -Infinity;

  constructor(
    private params: BmpParams,
    private readonly log: Log,
  ) {
    const name = `BMP station ${formatHostPort({ host: params.address, port: params.port })}`;
    this.name = name;
    this.routes = new RouteFeed({ name, format: 'bmp', servesPartialTables: true, senders: () => this.senders() });
    this.server.maxConnections = MAX_ROUTERS;
    this.server.on('drop', dropped =>
      this.refusedForLimit(`${MAX_ROUTERS} routers are connected`, dropped?.remoteAddress),
    );
    this.server.on('error', error => {
      if (this.server.listening) log.warn({ error: messageOf(error) }, 'could not accept a BMP connection');
    });
  }

  async listen(): Promise<void> {
    if (!this.server.listening) await once(this.server.listen(this.params.port, this.params.address), 'listening');
  }

  readingFor(params: BmpParams): Reading | undefined {
    return this.sessions.all.every(session => this.fits(session, params)) ? this.routes.reading() : undefined;
  }

  /** A router whose routes do not fit the settings is disconnected. */
  attach(params: BmpParams, feed: Feed, stored: Reading | undefined): void {
    for (const session of this.sessions.all) if (!this.fits(session, params)) this.sessions.drop(session);
    if (!sameView(params, this.params)) this.routes.startOver();
    this.params = params;
    this.routes.attach(params, feed, stored);
  }

  detach(): void {
    this.routes.detach();
  }

  async close(): Promise<void> {
    this.sessions.close();
    this.routes.close();
    await new Promise(closed => this.server.close(closed));
  }

  private accept(socket: Socket): void {
    const address = socket.remoteAddress && unmapIpv4(socket.remoteAddress).split('%')[0];
    if (address === undefined || !isAllowedRouter(this.params, address)) {
      socket.destroy();
      return this.refused(address);
    }
    if (usesReservedDescriptor(socket, 'router')) {
      socket.destroy();
      return this.refusedForLimit(describeDescriptorShortage(), address);
    }
    const session: Session = new Session(socket, new Router(address, this.routes, this.params), {
      initiated: () => this.sessions.resumeLost(session),
      routesChanged: () => this.routesChanged(session),
      dumpEnded: () => this.dumpEnded(session),
      leftUnread: () => this.routes.statusChanged(),
      nothingUsable: () => this.nothingUsable(session),
      skipMalformed: message => this.skipMalformed(message),
      ended: failure => this.ended(session, failure),
    });
    this.sessions.add(session);
  }

  /** Logs a connection that there was no room for. If no router is connected, the source's status shows it too. */
  private refusedForLimit(cause: string, address: string | undefined): void {
    const logged = this.warn({ address, cause }, 'refused a BMP connection');
    if (logged && this.sessions.all.length === 0) this.routes.fail(`${this.name} refused a connection: ${cause}`);
  }

  /**
   * If no router is connected, the list of routers probably lacks this address, so the source's status shows the
   * refusal.
   */
  private refused(address: string | undefined): void {
    const logged = this.warn({ address }, 'refused a BMP connection from an address that is not listed as a router');
    if (logged && address && this.sessions.all.length === 0)
      this.routes.fail(`${this.name} refused ${address}, which is not in its list "router"`);
  }

  private fits({ router }: Session, params: BmpParams): boolean {
    return sameView(params, this.params) && isAllowedRouter(params, router.address);
  }

  private routesChanged(session: Session): void {
    const limit = this.params['max-routes'];
    if (this.routes.tables.size <= limit) return this.routes.changed(!session.complete);
    this.sessions.drop(session);
    this.fail(session, `its routes pass the max-routes of ${limit}`);
  }

  private dumpEnded(session: Session): void {
    this.log.info({ station: this.name, router: session.title }, 'a router has sent its table');
    this.sessions.dropStale();
    this.routes.changedUrgently();
  }

  /** Without any data this is the source's failure. Otherwise it is a warning of the next reading. */
  private nothingUsable(session: Session): void {
    this.routes.changed();
    if (this.routes.tables.size === 0) this.fail(session, explainEmptiness(session.router));
  }

  private skipMalformed(message: string): boolean {
    if (!this.params['skip-invalid']) return false;
    this.routes.skip(message);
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
    this.routes.fail(`${this.name}, ${session.title}: ${cause}`);
  }

  /** Logs a warning, unless one was logged recently. Returns whether it did. */
  private warn(fields: object, message: string): boolean {
    if (performance.now() - this.warnedAt < WARNING_MS) return false;
    this.warnedAt = performance.now();
    this.log.warn({ station: this.name, ...fields }, message);
    return true;
  }

  private senders(): Senders {
    const { all, anyLost } = this.sessions;
    return {
      list: all.filter(({ hasRoutes }) => hasRoutes).map(({ title, whole }) => ({ name: title, whole })),
      stale: anyLost,
      hidden: all.flatMap(({ router }) => router.hiddenTables),
      warnings: all
        .filter(({ givesNothing }) => givesNothing)
        .map(({ title, router }) => `${title}: ${explainEmptiness(router)}`),
    };
  }
}

/** Says why none of a router's routes is used, and which setting would change that. */
function explainEmptiness({ unread }: Router): string {
  const kinds = [...unread.counts.keys()];
  if (kinds.length === 0)
    return 'it has sent no routes; check what it monitors (for pre-policy, FRR needs "soft-reconfiguration inbound")';
  const advice = [
    kinds.some(kind => /^(vrf|global)/.test(kind)) && '; "route-distinguisher" chooses the routing instance',
    kinds.some(kind => /^(pre|post|loc)-/.test(kind)) && '; "policy" chooses the view',
  ];
  return `it has sent only routes that are not read (${kinds.join(', ')})${advice.filter(Boolean).join('')}`;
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
