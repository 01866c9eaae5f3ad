// Makes the dry run of a change, commits exactly what that showed, and finds out the outcome if the answer is lost.
import type { ConfigChange } from './diff.js';
import type { Impact } from './model/impact.js';
import type { Warning } from './model/warnings.js';
import { DATA, ResponseError, contentOf, invoke, isTransient, send, type RequestOptions } from './restconf.js';
import { REVISIONS } from './server.js';

/** A commit may take long to build. After this time without an answer, its outcome counts as unknown. */
const ANSWER_MS = 30_000;
const RETRY_MS = 1000;
const CHANGES = 'altod-system:changes';

/** Sends one edit or rollback with the given query parameters. */
export type SendChange = (query: RequestOptions['query']) => Promise<Response>;

export interface DryRun {
  /** The revision that the change was tried on. */
  revision: number;
  change?: ConfigChange[];
  'hidden-changes'?: true;
  'hidden-deletions'?: true;
  impact?: Impact[];
  warning?: Warning[];
}

/** An entry of the history. */
export interface Revision {
  number: number;
  time?: string;
  user?: string;
  origin?: string;
  comment?: string;
  change?: ConfigChange[];
}

interface History {
  current?: number;
  revision?: Revision[];
}

export type Outcome =
  | { kind: 'committed'; revision: number }
  /** Another commit came first, or the request never took effect. */
  | { kind: 'outdated' | 'lost' }
  /** The daemon answers again, but does not tell this user what became of the request. */
  | { kind: 'unknown'; error: unknown };

export async function tryChange(sendChange: SendChange, expectedRevision?: number): Promise<DryRun> {
  const response = await sendChange({ 'dry-run': 'true', 'expect-revision': expectedRevision?.toString() });
  const content = await contentOf<{ [CHANGES]?: object }>(response);
  // The answer to a YANG Patch has the changes one level further down.
  return { ...(content[CHANGES] ?? content), revision: Number(response.headers.get('altod-previous-revision')) };
}

/**
 * Commits on the revision of the dry run and on no other. An entity-tag would not do, since it does not cover what
 * the user may not read. Throws if the daemon refuses the change.
 */
export async function commit(
  sendChange: SendChange,
  dryRun: DryRun,
  options: RequestOptions['query'],
  onUnknown: () => void,
): Promise<Outcome> {
  try {
    const { headers } = await inTime(sendChange({ ...options, 'expect-revision': String(dryRun.revision) }));
    return { kind: 'committed', revision: Number(headers.get('altod-revision')) };
  } catch (error) {
    // A browser repeats a request whose connection closes, so the commit that came first may be this very one.
    if (isOutdated(error)) return outcomeInHistory(dryRun).catch(() => ({ kind: 'outdated' }));
    // A proxy may answer for the daemon, and a replica may lose its store in the middle of a write.
    if (error instanceof ResponseError && error.status < 500) throw error;
  }
  onUnknown();
  for (;;) {
    try {
      return await inTime(checkOutcome(sendChange, dryRun));
    } catch (error) {
      if (!isTransient(error)) return { kind: 'unknown', error };
    }
    await new Promise(resolve => setTimeout(resolve, RETRY_MS));
  }
}

export function isOutdated(error: unknown): boolean {
  return error instanceof ResponseError && error.appTag === 'unexpected-revision';
}

/** A dry run waits in the queue behind a commit that is still under way, which a read of the history would overtake. */
async function checkOutcome(sendChange: SendChange, dryRun: DryRun): Promise<Outcome> {
  try {
    await tryChange(sendChange, dryRun.revision);
    return { kind: 'lost' };
  } catch (error) {
    if (isTransient(error)) throw error;
    if (!isOutdated(error) && (await readHistory()).current === dryRun.revision) return { kind: 'lost' };
    return outcomeInHistory(dryRun);
  }
}

/** Only the revision right after that of the dry run can be the user's commit. */
async function outcomeInHistory(dryRun: DryRun): Promise<Outcome> {
  const number = dryRun.revision + 1;
  const [{ revision = [] }, session] = await Promise.all([readHistory(number), send('altod/session')]);
  const author = revision.find(entry => entry.number === number)?.user;
  if (author === undefined) {
    throw new ResponseError(404, { 'error-message': `the history does not show who made revision ${number}` });
  }
  if (author !== (await session.json()).user) return { kind: 'outdated' };
  const isSame = JSON.stringify(await changesBetween(dryRun.revision, number)) === JSON.stringify(dryRun.change ?? []);
  return isSame ? { kind: 'committed', revision: number } : { kind: 'outdated' };
}

function inTime<T>(answer: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error('the daemon does not answer')), ANSWER_MS);
    answer.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** Behind a load balancer, a replica may answer that has not reached "known" yet. That is a transient error. */
export async function readHistory(known = 0): Promise<History> {
  const history = await contentOf<History>(await send(`${DATA}/${REVISIONS}`));
  if ((history.current ?? known) < known) throw new Error(`the daemon has not reached revision ${known} yet`);
  return history;
}

export async function changesBetween(from: number, to: number): Promise<ConfigChange[]> {
  return (await invoke<{ change?: ConfigChange[] }>('altod-system:diff-revisions', { from, to })).change ?? [];
}
