// The review of a change, such as an edit, a rollback or a drain. It shows the dry run's diff and its impact on
// clients, applies exactly that, and says what became of it.
import { commit, isOutdated, tryChange, type DryRun, type Outcome, type SendChange } from './commit.js';
import { changeList, type ConfigChange } from './diff.js';
import { fill, h, type Child } from './dom.js';
import { count } from './format.js';
import { impactSection } from './impact.js';
import type { Warning } from './model/warnings.js';
import { pendingBanner } from './pending.js';
import { isInSeries } from './settlement.js';
import { LatestRequest, announceChange } from './view.js';
import { errorNotice, field, notice, textBox } from './widgets.js';

const MAX_ATTEMPTS = 5;

export type Progress = 'idle' | 'applying' | 'unknown';

/** A change that a view wants to make. */
export interface Proposal {
  /** The label of the button that applies the change. */
  action: string;
  /** Sends the request, for a dry run as for the commit. The review supplies the query parameters. */
  send: SendChange;
  /** Runs before each dry run, which is then made on the revision that this has read. */
  prepare?(): Promise<{ revision: number; notes: Child }>;
  /** Returns changes that the view knows of, and that the daemon does not list because they are hidden. */
  unlisted?(listed: ConfigChange[]): ConfigChange[];
  describeError?(error: unknown): Child;
  onProgress?(progress: Progress): void;
  onApplied?(revision: number): unknown;
}

/** A view puts "element" into a panel, and calls "start" for each change. */
export class Review {
  /** What became of the last commit. It is apart from the rest, because a commit goes on when its review is closed. */
  private readonly status = h('div');
  private readonly outdated = notice(
    'warn',
    'The configuration has changed since this review, so it must be repeated.',
  );
  private readonly content = h('div');
  readonly element = h('div', { class: 'review', tabindex: -1 }, this.status, this.outdated, this.content);
  /** These two keep what the user has typed until a commit takes it. */
  private readonly comment = textBox({ maxlength: 1000, placeholder: 'why, for the history' });
  private readonly timeout = h('input', {
    type: 'number',
    min: 1,
    max: 604_800,
    placeholder: 'no need',
    title: 'The change is undone unless you confirm it within this time.',
  });
  private readonly dryRuns = new LatestRequest(error => this.show(errorNotice(error)));
  private reviewedRevision = Infinity;
  private committedRevision = 0;
  /** This is true from the press of the button until the outcome is known. */
  isApplying = false;

  /** "placeholder" is shown while there is nothing to review. */
  constructor(private readonly placeholder?: Child) {
    this.close();
    pendingBanner.onSettled(settlement => {
      if (isInSeries(this.committedRevision, settlement)) fill(this.status, notice(settlement.tone, settlement.text));
    });
  }

  /** Makes a dry run and shows it, with the form that applies the change. */
  async start(proposal: Proposal, preface?: Child): Promise<void> {
    if (this.isApplying) return;
    this.close(notice('plain', 'Trying the change…'));
    fill(this.status, preface);
    const describe = proposal.describeError ?? errorNotice;
    const display = tryProposal(proposal).then(
      ({ dryRun, notes }) =>
        () => {
          this.show([notes, this.describe(proposal, dryRun)]);
          this.reviewedRevision = dryRun.revision;
          this.element.focus();
        },
      error => () => this.show(describe(error)),
    );
    return this.dryRuns.handle(display, show => show());
  }

  /** Drops the review, and shows this in its place. */
  close(content = this.placeholder): void {
    void this.dryRuns.handle(undefined, () => {});
    this.show(content);
    if (this.isApplying) return;
    fill(this.status);
    this.committedRevision = 0;
  }

  /**
   * Call this after each poll. An outdated review is only marked: if it were replaced, a user who is about to press the
   * button would apply what they have not read.
   */
  noteRevision(current: number): void {
    this.outdated.hidden = this.isApplying || current <= this.reviewedRevision;
  }

  private show(content: Child): void {
    fill(this.content, content);
    this.reviewedRevision = Infinity;
    this.outdated.hidden = true;
  }

  private describe(proposal: Proposal, dryRun: DryRun): Child {
    const { change: listed = [], 'hidden-changes': hasHidden, impact = [], warning = [] } = dryRun;
    if (listed.length === 0 && !hasHidden) return notice('plain', 'This would change nothing.');
    const changes = [...listed, ...((hasHidden && proposal.unlisted?.(listed)) || [])];
    const submit = (event: Event) => {
      event.preventDefault();
      void this.apply(proposal, dryRun);
    };
    const amount = changes.length > 0 ? `, with ${count(changes.length, 'change')}` : '';
    return [
      notice('good', `The dry run passed${amount}. Nothing is applied yet.`),
      dryRun['hidden-deletions']
        ? notice('bad', 'This also deletes data that you may not read.')
        : hasHidden && notice('warn', 'This changes data that you may not read.'),
      warning.map(warningNotice),
      h(
        'form',
        { class: 'toolbar', submit },
        h('div', { class: 'comment-field' }, field('Comment', this.comment)),
        field('Seconds to confirm it', this.timeout),
        h('button', { class: 'primary' }, proposal.action),
      ),
      impactSection(impact),
      changes.length > 0 && changeList(changes),
    ];
  }

  private async apply(proposal: Proposal, dryRun: DryRun): Promise<void> {
    const { comment, timeout } = this;
    const options = {
      comment: comment.value.trim(),
      'confirm-timeout': timeout.value && String(timeout.valueAsNumber),
    };
    this.close(notice('plain', 'Applying…'));
    this.element.focus();
    this.isApplying = true;
    proposal.onProgress?.('applying');
    const onUnknown = () => {
      this.show(undefined);
      fill(this.status, notice('warn', 'The answer was lost, so the outcome is unknown. Checking with the daemon…'));
      proposal.onProgress?.('unknown');
    };
    const [result] = await Promise.allSettled([commit(proposal.send, dryRun, options, onUnknown)]);
    this.isApplying = false;
    this.close(false);
    proposal.onProgress?.('idle');
    if (result.status === 'fulfilled') this.conclude(proposal, result.value, options['confirm-timeout']);
    else this.show((proposal.describeError ?? errorNotice)(result.reason));
    announceChange();
  }

  private conclude(proposal: Proposal, outcome: Outcome, seconds: string): void {
    if (outcome.kind === 'unknown') {
      proposal.onProgress?.('unknown');
      this.show([notice('warn', 'The outcome is unknown, and could not be checked.'), errorNotice(outcome.error)]);
    } else if (outcome.kind === 'committed') {
      const { revision } = outcome;
      this.comment.value = '';
      this.timeout.value = '';
      this.committedRevision = revision;
      pendingBanner.noteCommit(revision, Number(seconds));
      const condition = seconds && ` It is undone unless you confirm it within ${count(seconds, 'second')}.`;
      fill(this.status, notice(seconds ? 'warn' : 'good', `Committed revision ${revision}.${condition}`));
      proposal.onApplied?.(revision);
    } else {
      const cause = outcome.kind === 'lost' ? 'the request did not take effect' : 'the configuration changed meanwhile';
      void this.start(proposal, notice('warn', `Nothing was applied: ${cause}. Here is a new review.`));
    }
  }
}

/** Starts again if someone commits between the view's read and the dry run. */
async function tryProposal(proposal: Proposal): Promise<{ dryRun: DryRun; notes: Child }> {
  for (let attempt = 1; ; attempt++) {
    const prepared = await proposal.prepare?.();
    try {
      return { dryRun: await tryChange(proposal.send, prepared?.revision), notes: prepared?.notes };
    } catch (error) {
      if (!isOutdated(error) || attempt === MAX_ATTEMPTS) throw error;
    }
  }
}

export function warningNotice({ 'resource-id': resource, 'source-id': source, message }: Warning): HTMLElement {
  return notice('warn', resource === undefined ? `Source ${source}: ` : `Resource ${resource}: `, message);
}
