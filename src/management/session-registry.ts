// The sessions that outlast a request: their numbers, their locks, and what is freed when one ends.
import { randomUUID } from 'node:crypto';
import type { LockState, SessionRef } from '../datastore/datastore.js';
import { messageOf } from '../support/errors.js';
import type { Candidate } from './candidate.js';
import { LoginError, ManagementError, TemporaryError } from './errors.js';
import { sessionEvent } from './events.js';
import type { ManagementContext } from './management.js';
import { ADMIN } from './nacm/access.js';
import { Session } from './session.js';
import { limitsOf } from './settings.js';

const RETRY_SECONDS = 30;

export type RegisteredSession = Session & { ref: SessionRef };

export type WritableDatastore = 'running' | 'candidate';

/** The termination reasons of RFC 6470. */
export type EndReason = 'closed' | 'killed' | 'dropped' | 'timeout' | 'bad-hello' | 'other';

interface Entry {
  session: RegisteredSession;
  /** Tells the protocol to close the transport. */
  onEnd(reason: EndReason): void;
}

export class SessionRegistry {
  private readonly entries = new Map<number, Entry>();
  private lastId = 0;

  constructor(
    private readonly context: ManagementContext,
    private readonly candidate: Candidate,
  ) {
    context.datastore.onRevision(({ config }) => {
      for (const { session } of this.entries.values()) {
        if (session.isRevokedBy(config)) void this.end(session, 'other', 'the credentials of the login have changed');
      }
    });
  }

  /** Opens a numbered session for a user who has logged in. One login may open several. */
  open({ user, address, isRevokedBy }: Session, onEnd: Entry['onEnd']): RegisteredSession {
    const { yang, datastore, events, log } = this.context;
    const { config } = datastore.current;
    if (isRevokedBy(config)) throw new LoginError();
    const limit = limitsOf(yang.schema, config)['max-netconf-sessions'];
    // Admin can always open one session, or others could take every place and a lock, and nobody could kill them.
    const isRecovery = user === ADMIN && ![...this.entries.values()].some(({ session }) => session.user === ADMIN);
    if (this.entries.size >= limit && !isRecovery) {
      throw new TemporaryError('unavailable', `at most ${limit} NETCONF sessions may be open`, RETRY_SECONDS);
    }
    const ref = { id: ++this.lastId, token: randomUUID() };
    const session = new Session(user, address, isRevokedBy, ref) as RegisteredSession;
    this.entries.set(ref.id, { session, onEnd });
    log.info({ audit: 'session', user, address, session: ref.id }, 'session started');
    events.add(sessionEvent('start', session));
    return session;
  }

  /** Resolves once all that the session held is free. It never rejects, and a second call does nothing. */
  end(session: RegisteredSession, reason: EndReason, cause?: string): Promise<void> {
    return this.finish(session, reason, { cause });
  }

  /** RFC 6241 §7.9. */
  async kill(killer: RegisteredSession, id: number): Promise<void> {
    const victim = this.entries.get(id)?.session;
    if (victim === killer)
      throw new ManagementError('invalid-value', 'a session cannot kill itself: use close-session');
    if (!victim) throw new ManagementError('invalid-value', `there is no session ${id}`);
    await this.finish(victim, 'killed', { killedBy: killer.ref.id });
  }

  async lock(session: RegisteredSession, target: WritableDatastore): Promise<void> {
    // The release of a session that has ended is already queued, and would come before this lock.
    session.requireOpen();
    await this.datastoreNamed(target).lock(session.ref);
    this.audit(session, target, 'lock');
  }

  async unlock(session: RegisteredSession, target: WritableDatastore): Promise<void> {
    await this.datastoreNamed(target).unlock(session.ref);
    this.audit(session, target, 'unlock');
  }

  lockStateOf(target: WritableDatastore): LockState | undefined {
    return this.datastoreNamed(target).lockState;
  }

  /** Whether the end of this session would undo a commit. */
  awaitsConfirmation({ ref }: RegisteredSession): boolean {
    const { pending } = this.context.datastore;
    return pending?.session?.token === ref.token && !pending.persistDigest;
  }

  private datastoreNamed(target: WritableDatastore) {
    return target === 'candidate' ? this.candidate : this.context.datastore;
  }

  private audit({ user, address, ref }: RegisteredSession, datastore: string, action: 'lock' | 'unlock'): void {
    this.context.log.info({ audit: action, user, address, session: ref.id, datastore }, `datastore ${action}ed`);
  }

  private async finish(
    session: RegisteredSession,
    reason: EndReason,
    { cause, killedBy }: { cause?: string; killedBy?: number },
  ): Promise<void> {
    const { datastore, events, log } = this.context;
    const { user, address, ref } = session;
    const entry = this.entries.get(ref.id);
    if (!entry) return;
    this.entries.delete(ref.id);
    session.hasEnded = true;
    entry.onEnd(reason);
    log.info({ audit: 'session', user, address, session: ref.id, reason, killedBy, cause }, 'session ended');
    events.add(
      sessionEvent('end', session, { ...(killedBy && { 'killed-by': killedBy }), 'termination-reason': reason }),
    );
    await Promise.all([this.candidate.release(ref), datastore.release(ref)]).catch((error: unknown) =>
      log.warn({ session: ref.id, cause: messageOf(error) }, 'what the session held could not be freed'),
    );
  }
}
