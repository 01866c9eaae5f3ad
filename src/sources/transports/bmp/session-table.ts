// The rules for keeping the routes of a lost BMP session.
import type { Session } from './session.js';

/**
 * Tracks the sessions whose routes are in use: the connected ones, and for a while the lost ones, so that a reconnect
 * changes no map.
 */
export class SessionTable {
  private readonly live = new Set<Session>();
  /** Each lost session has its stale-time timer, or undefined once that has expired. */
  private readonly lost = new Map<Session, NodeJS.Timeout | undefined>();

  constructor(private readonly routesDropped: () => void) {}

  get all(): Session[] {
    return [...this.live, ...this.lost.keys()];
  }

  get withRoutes(): Session[] {
    return [...this.live].filter(({ hasRoutes }) => hasRoutes);
  }

  get anyLost(): boolean {
    return this.lost.size > 0;
  }

  add(session: Session): void {
    this.live.add(session);
  }

  /** If this session's router has a lost session, hands over that session's routes. */
  resumeLost(session: Session): void {
    const earlier = [...this.lost.keys()].find(({ title }) => title === session.title);
    if (!earlier) return;
    this.forget(earlier);
    session.resume(earlier);
  }

  /**
   * Records that a session has ended. Returns false if that is no failure, because it was dropped or has been replaced.
   */
  markLost(session: Session, staleMs: number): boolean {
    if (!this.live.delete(session)) return false;
    const expire = () => {
      this.lost.set(session, undefined);
      this.dropStale();
    };
    if (session.hasRoutes) this.lost.set(session, setTimeout(expire, staleMs));
    this.dropStale();
    return !session.hasRoutes || this.lost.has(session);
  }

  /**
   * Drops the routes of a lost session in two cases. Either its stale time is over and another router has sent a
   * complete table, or the same router has sent its table on a connection that it opened before the loss was noticed.
   */
  dropStale(): void {
    const complete = this.withRoutes.filter(({ complete, router }) => complete && router.hasAnnounced);
    for (const [lost, timer] of this.lost) {
      const replaced = complete.some(({ title }) => title === lost.title);
      if (replaced || (!timer && complete.length > 0)) this.drop(lost);
    }
  }

  drop(session: Session): void {
    this.forget(session);
    session.router.dropRoutes();
    if (session.hasRoutes) this.routesDropped();
  }

  close(): void {
    for (const session of this.all) this.forget(session);
  }

  private forget(session: Session): void {
    clearTimeout(this.lost.get(session));
    this.lost.delete(session);
    this.live.delete(session);
    session.close();
  }
}
