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

  add(session: Session): void {
    this.live.add(session);
  }

  /** False if the session had been dropped. */
  lose(session: Session, staleMs: number): boolean {
    if (!this.live.delete(session)) return false;
    // A router that keeps failing is held once: by its whole table if there is one, else by its latest routes.
    if (!session.hasRoutes || this.lostAs(session)?.complete) this.drop(session);
    else {
      this.dropEarlier(session);
      const expire = () => {
        this.lost.set(session, undefined);
        this.dropStale();
      };
      this.lost.set(session, setTimeout(expire, staleMs));
      this.dropStale();
    }
    return true;
  }

  /** A lost router's routes go when it has sent its table again, or when their time is over and others remain. */
  dropStale(): void {
    const { reporting } = this;
    for (const [lost, timer] of this.lost) {
      const replaced = reporting.some(({ title, complete }) => complete && title === lost.title);
      if (replaced || (!timer && reporting.some(({ complete }) => complete))) this.drop(lost);
    }
  }

  /** Drops the lost session of the same router. */
  dropEarlier(session: Session): void {
    const earlier = this.lostAs(session);
    if (earlier) this.drop(earlier);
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

  private lostAs({ title }: Session): Session | undefined {
    return [...this.lost.keys()].find(lost => lost.title === title);
  }
}
