// A BGP speaker that announces nothing, and reports the combined routes and link state of its neighbours. Its sessions
// run in a thread of their own (thread.ts).
import { Worker } from 'node:worker_threads';
import { InputError } from '../../../support/errors.js';
import { formatHostPort } from '../../../support/host-port.js';
import type { Log } from '../../../support/log.js';
import { RpcPeer } from '../../../support/rpc.js';
import type { Feed, Reading } from '../../transport.js';
import { DUMP_QUIET_MS } from '../routers/dump-timer.js';
import type { Listener } from '../routers/listening-source.js';
import { RouteFeed, type Senders } from '../routers/route-feed.js';
import { Neighbor } from './neighbor.js';
import { CEASE, Notification } from './notification.js';
import { peeringsOf, type BgpParams } from './settings.js';
import type { SessionCalls, SpeakerCalls } from './thread.js';

const NO_ROUTES = 'it has sent no routes; check its outbound policy, and that altod is its route-reflector client';

export class Speaker implements Listener<BgpParams> {
  readonly name: string;
  private readonly routes: RouteFeed;
  private readonly neighbors = new Map<string, Neighbor>();
  private thread: { worker: Worker; sessions: RpcPeer<SessionCalls> } | undefined;
  private hintTimer: NodeJS.Timeout | undefined;

  constructor(
    private params: BgpParams,
    private readonly log: Log,
  ) {
    this.name = `BGP speaker ${formatHostPort({ host: params.address, port: params.port })}`;
    this.routes = new RouteFeed({
      name: this.name,
      format: 'bgp',
      servesPartialTables: false,
      senders: () => this.senders(),
      neighbors: () => this.all.map(neighbor => neighbor.status()),
    });
  }

  async listen(): Promise<void> {
    const error = await this.sessions.call('listen', this.params.address, this.params.port);
    if (error) throw Object.assign(new Error(error.message), { code: error.code });
  }

  /** The data holds while a neighbour that has sent its table remains. That of the others goes at `attach`. */
  readingFor(params: BgpParams): Reading | undefined {
    const remains = peeringsOf(params).some(({ address }) => this.neighbors.get(address)?.whole);
    return remains ? this.routes.reading() : undefined;
  }

  attach(params: BgpParams, feed: Feed, stored: Reading | undefined): void {
    this.params = params;
    const peerings = peeringsOf(params);
    for (const neighbor of this.all) {
      if (peerings.some(({ address }) => address === neighbor.address)) continue;
      neighbor.dropRoutes();
      this.neighbors.delete(neighbor.address);
    }
    for (const { address, session } of peerings) {
      const { remoteAs, localAs } = session;
      const settings = { remoteAs, external: remoteAs !== localAs, skipInvalid: params['skip-invalid'] };
      const neighbor: Neighbor =
        this.neighbors.get(address) ??
        new Neighbor(address, settings, this.routes, {
          dumpEnded: () => this.dumpEnded(neighbor),
          staleTimeEnded: () => this.dropExpired(),
        });
      neighbor.settings = settings;
      this.neighbors.set(address, neighbor);
    }
    this.routes.attach(params, feed, stored);
    this.sessions.notify('configure', peerings);
  }

  detach(): void {
    this.routes.detach();
  }

  async close(): Promise<void> {
    for (const neighbor of this.all) neighbor.stopTimers();
    this.neighbors.clear();
    this.routes.close();
    clearTimeout(this.hintTimer);
    await this.thread?.sessions.call('close');
    this.thread?.sessions.close('the source has closed');
    await this.thread?.worker.terminate();
  }

  private get all(): Neighbor[] {
    return [...this.neighbors.values()];
  }

  /**
   * Starts the session thread on first use, so that a check of the configuration needs none. Its errors have no
   * handler on purpose: they end the build thread, whose replacement starts every source again.
   */
  private get sessions(): RpcPeer<SessionCalls> {
    if (this.thread) return this.thread.sessions;
    const worker = new Worker(new URL('./thread.js', import.meta.url));
    const sessions = new RpcPeer<SessionCalls>(worker, {
      established: (address, negotiated) =>
        this.update(address, neighbor => {
          neighbor.establish(negotiated);
          this.log.info(
            { speaker: this.name, neighbor: address, families: negotiated.families },
            'BGP session established',
          );
        }),
      changed: (address, state, error) =>
        this.update(address, neighbor => {
          if (error !== undefined) this.failed(neighbor, error);
          neighbor.state = state;
        }),
      updates: (address, messages) => this.receive(this.neighbors.get(address), messages),
      refused: (address, cause) => this.refused(address, cause),
    } satisfies SpeakerCalls);
    this.thread = { worker, sessions };
    return sessions;
  }

  /** A report may be about a neighbour that a commit has removed since. */
  private update(address: string, change: (neighbor: Neighbor) => void): void {
    const neighbor = this.neighbors.get(address);
    if (!neighbor) return;
    change(neighbor);
    this.routes.reportStatus();
  }

  private receive(neighbor: Neighbor | undefined, messages: Uint8Array): void {
    if (!neighbor?.isEstablished) return;
    this.routes.statusChanged();
    try {
      neighbor.receive(messages);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return this.reset(neighbor, 3, 1, `an UPDATE is malformed: ${error.message}`);
    }
    const limit = this.params['max-routes'];
    if (this.routes.tables.size <= limit) return this.routes.changed(!neighbor.isCurrent);
    neighbor.dropRoutes();
    this.reset(neighbor, CEASE, 1, `its routes pass the max-routes of ${limit}`);
  }

  /** Ends a session. Its UPDATEs that are already on their way from the session thread are ignored. */
  private reset(neighbor: Neighbor, code: number, subcode: number, cause: string): void {
    this.sessions.notify('reset', neighbor.address, code, subcode, cause);
    this.failed(neighbor, new Notification(code, subcode, cause).message);
  }

  private failed(neighbor: Neighbor, error: string): void {
    const wasEstablished = neighbor.isEstablished;
    const repeated = !wasEstablished && neighbor.lastError?.message === error;
    neighbor.lastError = { message: error, time: Date.now() };
    if (wasEstablished) neighbor.loseSession(this.params['stale-time'] * 1000);
    if (!repeated) this.routes.changed();
    // While another neighbour keeps the data current, one that gives none is only a warning of the reading.
    if (neighbor.whole || !this.all.some(({ isEstablished }) => isEstablished)) this.fail(neighbor, error);
    else if (!repeated) this.log.warn({ speaker: this.name, neighbor: neighbor.address, error }, 'BGP session is down');
  }

  private fail({ address }: Neighbor, cause: string): void {
    this.routes.fail(`${this.name}, neighbour ${address}: ${cause}`);
  }

  /** Without any session, the list of neighbours probably lacks this address, so the source's status shows it. */
  private refused(address: string, cause: string): void {
    this.log.warn({ speaker: this.name, address, cause }, 'refused a BGP connection');
    if (!this.all.some(({ isEstablished }) => isEstablished))
      this.routes.fail(`${this.name} refused ${address}: ${cause}`);
  }

  private dumpEnded(neighbor: Neighbor): void {
    this.log.info(
      { speaker: this.name, neighbor: neighbor.address, routes: neighbor.size },
      'a neighbour has sent its table',
    );
    this.dropExpired();
    this.routes.changedUrgently();
    this.routes.statusChanged();
    clearTimeout(this.hintTimer);
    if (neighbor.size > 0) return;
    this.hintTimer = setTimeout(() => {
      if (this.routes.tables.size === 0 && neighbor.isCurrent) this.fail(neighbor, NO_ROUTES);
    }, DUMP_QUIET_MS);
  }

  /** The data of a lost session goes after its stale time, but only when another neighbour has a table to serve. */
  private dropExpired(): void {
    const expired = this.all.filter(neighbor => neighbor.expired);
    if (expired.length === 0 || !this.all.some(({ isCurrent, size }) => isCurrent && size > 0)) return;
    for (const neighbor of expired) neighbor.dropRoutes();
    this.routes.changed();
    this.routes.statusChanged();
  }

  private senders(): Senders {
    const { all } = this;
    const warningsOf = ({ address, isEstablished, isCurrent, size, lastError }: Neighbor) => {
      if (!isEstablished) return [`neighbour ${address} has no session${lastError ? `: ${lastError.message}` : ''}`];
      return isCurrent && size === 0 ? [`neighbour ${address}: ${NO_ROUTES}`] : [];
    };
    return {
      list: all
        .filter(({ whole, isEstablished }) => whole || isEstablished)
        .map(({ address, whole }) => ({ name: address, whole })),
      stale: all.some(({ whole, isCurrent }) => whole && !isCurrent),
      warnings: all.flatMap(warningsOf),
    };
  }
}
