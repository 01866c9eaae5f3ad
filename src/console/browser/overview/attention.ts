// What the operator should know or decide: held data, warnings, and drains that must not be forgotten.
import { h, redraw } from '../dom.js';
import { drainsOf, nameOfTarget } from '../drains.js';
import { warningsOf } from '../model/warnings.js';
import { post } from '../restconf.js';
import { warningNotice } from '../review.js';
import type { ServerState, Source } from '../server.js';
import { announceChange, linkTo } from '../view.js';
import { button, messageOf, notice } from '../widgets.js';

export class AttentionList {
  private readonly outcome = h('div');
  private readonly notices = h('div', { class: 'stack' });
  readonly element = h('div', { class: 'stack attention' }, this.outcome, this.notices);

  update(server: ServerState): void {
    const held = server.sources.filter(source => source['altod-stats:source-status']?.['awaits-acceptance']);
    redraw(
      this.notices,
      held.map(source => this.heldNotice(source, server)),
      warningsOf(server.sources, server.resources).map(warningNotice),
      server.sources.map(drainNotices),
    );
  }

  private heldNotice(source: Source, { instances }: ServerState): HTMLElement {
    const id = source['source-id'];
    const cause = source['altod-stats:source-status']?.['last-error'];
    const scope = instances?.replicas ? ' Each replica must accept it for itself.' : '';
    const click = () => this.accept(id, scope);
    return notice(
      'warn',
      `The new data of the source ${id} is held back${cause ? `: ${cause}` : ''}. `,
      h('button', { type: 'button', 'aria-label': `Accept the data of ${id}`, click }, 'Accept…'),
    );
  }

  private async accept(id: string, scope: string): Promise<void> {
    if (!confirm(`Serve the held data of ${id} to clients? A rollback does not undo this.${scope}`)) return;
    const dismiss = button('Dismiss', () => redraw(this.outcome));
    redraw(this.outcome, notice('plain', `Accepting the data of ${id}…`));
    try {
      await post('altod-system:accept-source', { 'source-id': id });
      redraw(this.outcome, notice('good', `The held data of ${id} was accepted. `, dismiss));
    } catch (error) {
      redraw(this.outcome, notice('bad', `Accepting the data of ${id} failed: ${messageOf(error)}. `, dismiss));
    }
    announceChange();
  }
}

function drainNotices(source: Source): HTMLElement[] {
  const id = source['source-id'];
  return drainsOf(source).map(({ names, effect, description }) =>
    notice(
      'plain',
      'Drained in ',
      h('a', { href: linkTo('topology', id) }, id),
      `: the ${nameOfTarget(names)} ${effect}${description ? ` (${description})` : ''}`,
    ),
  );
}
