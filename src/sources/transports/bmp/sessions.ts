// Whose routes count: those of connected routers, and for a while those of lost ones, so that a reconnect changes nothing.
import type { Session } from './session.js';

export class Sessions {
  private readonly live = new Set<Session>();
  /** The timer is gone once the stale time is over. */
  private readonly lost = new Map<Session, NodeJS.Timeout | undefined>();

  constructor(private readonly routesDropped: () => void) {}

  get all(): Session[] {
    return [...this.live, ...this.lost.keys()];
  }

  get reporting(): Session[] {
    return [...this.live].filter(({ hasRoutes }) => hasRoutes);
  }

  get anyLost(): boolean {
    return this.lost.size > 0;
  }

  add(session: Session): void {
    this.live.add(session);
  }

  /** Hands a session the routes of its router's lost one. */
  reunite(session: Session): void {
    const earlier = [...this.lost.keys()].find(({ title }) => title === session.title);
    if (!earlier) return;
    this.forget(earlier);
    session.resume(earlier);
  }

  /** False if the end is no loss: the session had been dropped, or another has taken its place. */
  lose(session: Session, staleMs: number): boolean {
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
   * A lost session's routes go when their time is over and others remain, or when the router has sent its table on a
   * connection that it opened before the loss was noticed.
   */
  dropStale(): void {
    const complete = this.reporting.filter(session => session.complete);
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
