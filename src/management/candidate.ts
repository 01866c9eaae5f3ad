// The candidate datastore (RFC 6241 §8.3), which all sessions of one daemon share. It is the running configuration plus
// the changes that are not committed yet, so that a commit never undoes what came in by another way.
import type { CommitRequest, LockState, SessionRef } from '../datastore/datastore.js';
import { DatastoreLock, lockDenied } from '../datastore/lock.js';
import { TaskQueue } from '../support/task-queue.js';
import { diffTrees } from '../yang/diff.js';
import { DataError } from '../yang/error.js';
import { rebase } from '../yang/rebase.js';
import type { Tree } from '../yang/tree.js';
import { commit } from './commit.js';
import { editing, type ConfigEditor } from './edit.js';
import type { ManagementContext } from './management.js';
import { redactError } from './nacm/redact.js';
import { checkEdit } from './nacm/writes.js';
import { hashPasswords } from './passwords.js';
import type { Session } from './session.js';

export type CandidateCommitOptions = Pick<CommitRequest, 'confirmSeconds' | 'confirms' | 'persist' | 'persistId'>;

interface Changes {
  /** The running configuration that `draft` was made from. */
  base: Tree;
  draft: Tree;
}

const CONFLICT =
  'running has changed in nodes that the candidate changes too: send discard-changes, and make the edits again';

export class Candidate {
  private readonly queue = new TaskQueue();
  private readonly sessionLock = new DatastoreLock('candidate');
  private changes: Changes | undefined;

  constructor(private readonly context: ManagementContext) {}

  get lockState(): LockState | undefined {
    return this.sessionLock.state;
  }

  /** The content, or undefined while it is that of running. */
  get draft(): Tree | undefined {
    return this.changesOver(this.context.datastore.current.config)?.draft;
  }

  /** Only the values are checked now. The constraints between nodes wait for validate or commit (RFC 7950 §8.3.3). */
  edit(session: Session, makeEdits: (editor: ConfigEditor) => void): Promise<void> {
    const { yang, datastore, denials } = this.context;
    return this.change(session, async () => {
      const { current } = datastore;
      const { base, draft: before } = this.changesOver(current.config) ?? {
        base: current.config,
        draft: current.config,
      };
      const access = session.accessUnder(yang.schema, current.config);
      let edited: Tree;
      try {
        edited = editing(makeEdits)({ ...current, config: before }, access);
        checkEdit(access, before, edited);
      } catch (error) {
        if (error instanceof DataError && error.tag === 'access-denied') denials['denied-data-writes']++;
        throw error;
      }
      // Other users may read the candidate, so it holds no password in the clear.
      const draft = await hashPasswords(yang.schema, edited, before);
      await yang.checkValues(draft).catch((error: unknown) => {
        throw error instanceof DataError ? redactError(error, access, { stored: [before] }) : error;
      });
      this.changes = diffTrees(yang.schema, base, draft).length > 0 ? { base, draft } : undefined;
    });
  }

  /** Runs every check of a commit, on the candidate with these edits. Nothing changes. */
  validate(session: Session, makeEdits: (editor: ConfigEditor) => void = () => {}): Promise<void> {
    return this.queue.run(async () => {
      const settings = { origin: 'edit', dryRun: true, validateOnly: true, shared: this.draft } as const;
      await commit(this.context, session, settings, (current, access) =>
        editing(makeEdits)({ ...current, config: this.contentOver(current.config) }, access),
      );
    });
  }

  commit(session: Session, options: CandidateCommitOptions): Promise<void> {
    return this.change(session, async () => {
      const settings = { ...options, origin: 'edit', shared: this.draft } as const;
      await commit(this.context, session, settings, ({ config }) => this.contentOver(config));
      this.changes = undefined;
    });
  }

  discard(session: Session): Promise<void> {
    return this.change(session, () => void (this.changes = undefined));
  }

  lock(session: SessionRef): Promise<void> {
    return this.queue.run(() => {
      if (!this.lockState && this.draft) throw lockDenied('the candidate has changes: commit or discard them');
      this.sessionLock.acquire(session);
    });
  }

  /** RFC 6241 §8.3.5.2: the changes go with the lock. */
  unlock(session: SessionRef): Promise<void> {
    return this.queue.run(() => this.dropLock(session));
  }

  /** Frees the lock, if the session that has ended holds it. */
  release(session: SessionRef): Promise<void> {
    return this.queue.run(() => {
      if (this.sessionLock.isHeldBy(session)) this.dropLock(session);
    });
  }

  private dropLock(session: SessionRef): void {
    this.sessionLock.release(session);
    this.changes = undefined;
  }

  private change(session: Session, task: () => void | Promise<void>): Promise<void> {
    return this.queue.run(() => {
      session.requireOpen();
      this.sessionLock.requireAccess(session.ref);
      return task();
    });
  }

  /** The changes on top of this running configuration. In a conflict they keep their old base. */
  private changesOver(running: Tree): Changes | undefined {
    const { changes } = this;
    const { schema } = this.context.yang;
    if (!changes || changes.base === running) return changes;
    const draft = rebase(schema, changes.base, changes.draft, running);
    if (!draft) return changes;
    return diffTrees(schema, running, draft).length > 0 ? { base: running, draft } : undefined;
  }

  /** What a commit on top of this running configuration stores. */
  private contentOver(running: Tree): Tree {
    const changes = this.changesOver(running);
    if (!changes) return running;
    if (changes.base !== running) throw new DataError('operation-failed', CONFLICT, { appTag: 'candidate-conflict' });
    return changes.draft;
  }
}
