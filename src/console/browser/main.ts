// The frame of the console: it shows one view at a time, and feeds it the server's state.
import { pendingNotice } from './commit.js';
import { CostsView } from './costs/view.js';
import { fill, setText } from './dom.js';
import { HistoryView } from './history.js';
import { LookupView } from './lookup.js';
import { OverviewView } from './overview/view.js';
import { send } from './restconf.js';
import { readServer, type Server } from './server.js';
import { offerThemes } from './theme.js';
import { TopologyView } from './topology/view.js';
import type { View } from './view.js';
import { Latest, failure, notice } from './widgets.js';

const POLL_MS = 2000;

const MAKERS = new Map<string, () => View | Promise<View>>([
  ['overview', () => new OverviewView()],
  ['topology', () => new TopologyView()],
  ['costs', () => new CostsView()],
  ['lookup', () => new LookupView()],
  // Only the editor needs the YAML library.
  ['configuration', async () => new (await import('./editor/view.js')).EditorView()],
  ['history', () => new HistoryView()],
]);

const part = (id: string) => document.getElementById(id)!;
const links = [...document.querySelectorAll<HTMLAnchorElement>('nav a')];
const views = new Map<string, View | Promise<View>>();
const navigation = new Latest(error => fill(part('view'), failure(error)));
const readings = new Latest(error => showBanners(String(error), () => [failure(error)]));
let shown: { view: View; subject?: string } | undefined;
let server: Server | undefined;
let banners = '';

function navigate(): Promise<void> {
  const [given, subject] = location.hash.slice(1).split('/');
  const name = MAKERS.has(given) ? given : 'overview';
  for (const link of links) link.ariaCurrent = link.hash === `#${name}` ? 'page' : null;
  document.title = `${links.find(link => link.ariaCurrent)!.text} · altod`;
  if (!views.has(name)) views.set(name, MAKERS.get(name)!());
  return navigation.take(views.get(name)!, view => {
    shown = { view, subject: subject && decodeURIComponent(subject) };
    fill(part('view'), view.element);
    feed();
  });
}

function feed(): void {
  if (!shown || !server) return;
  shown.view.update(server, shown.subject);
  shown.subject = undefined;
}

function refresh(): Promise<void> {
  return readings.take(readServer(), reading => {
    server = reading;
    const { current, 'pending-confirmation': pending } = reading.revisions;
    const fault = reading.status['store-error'];
    setText(part('revision'), current === undefined ? '' : `revision ${current}`);
    showBanners(JSON.stringify([pending, fault]), () => [
      ...(fault ? [notice('bad', `The store has a fault: ${fault}`)] : []),
      ...(pending ? [pendingNotice(pending)] : []),
    ]);
    feed();
  });
}

/** Banners that say the same as before stay, so that they keep the focus and are not read out again. */
function showBanners(gist: string, make: () => HTMLElement[]): void {
  if (gist !== banners) fill(part('banners'), make());
  banners = gist;
}

async function poll(): Promise<void> {
  if (!document.hidden) await refresh();
  setTimeout(poll, POLL_MS);
}

async function showUser(): Promise<void> {
  const { user } = (await (await send('altod/session')).json()) as { user: string };
  setText(part('user'), user);
}

offerThemes(part('theme'));
part('skip').addEventListener('click', () => part('view').focus());
addEventListener('hashchange', navigate);
addEventListener('server-changed', refresh);
document.addEventListener('visibilitychange', () => document.hidden || refresh());
await Promise.all([navigate(), poll(), showUser()]);
