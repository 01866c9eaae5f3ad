// What the console says above every view: a lost contact, trouble with the service, and how many sources are unwell.
import { byId, h, redraw, setText } from './dom.js';
import { count, formatTime } from './format.js';
import { hasNoData, isStale } from './health.js';
import type { ServerState } from './server.js';
import { badge, messageOf, notice } from './widgets.js';

let lastContact: string | undefined;

export function showServerState(server: ServerState): void {
  const { maintenance, sources, status, revisions, instances } = server;
  const fate = maintenance?.redirect ? `redirected to ${maintenance.redirect}` : 'refused';
  lastContact = new Date().toISOString();
  document.body.classList.remove('outdated');
  setText(byId('revision'), revisions.current === undefined ? '' : `revision ${revisions.current}`);
  redraw(
    byId('banners'),
    status['store-error'] && notice('bad', `The store has a fault: ${status['store-error']}`),
    maintenance && notice('warn', `In maintenance: every ALTO request is ${fate}.`),
    instances?.local?.standby && notice('warn', 'Standing by: /readyz answers 503 on this instance.'),
  );
  const stale = sources.filter(isStale).length;
  const missing = sources.filter(hasNoData).length;
  redraw(
    byId('health'),
    missing > 0 && h('a', { href: '#overview' }, badge('bad', `${count(missing, 'source')} without data`)),
    stale > 0 && h('a', { href: '#overview' }, badge('warn', count(stale, 'stale source'))),
  );
}

/** The class takes the colours out of every view, and hides the rates. */
export function showLostContact(error: unknown): void {
  const age = lastContact && ` All that you see is old: the last contact was at ${formatTime(lastContact)}.`;
  document.body.classList.add('outdated');
  redraw(byId('banners'), notice('bad', `No contact: ${messageOf(error)}.`, age));
}
