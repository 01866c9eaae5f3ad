// The console's entry point. It shows one view at a time, polls the server, and passes the state to that view.
import { showLostContact, showServerState } from './banners.js';
import { CostsView } from './costs/view.js';
import { byId, fill, setText } from './dom.js';
import { HistoryView } from './history.js';
import { LookupView } from './lookup/view.js';
import { OverviewView } from './overview/view.js';
import { pendingBanner } from './pending.js';
import { NO_ANSWER, send } from './restconf.js';
import { readServer, type ServerState } from './server.js';
import { TimelineView } from './timeline.js';
import { TopologyView } from './topology/view.js';
import { LatestRequest, followLink, type Link, type View } from './view.js';
import { errorNotice } from './widgets.js';

const POLL_MS = 2000;
/** When a poll has gone unanswered for this long, the data is marked as old. A slow answer is still taken. */
const PATIENCE_MS = 3000;
const POLL_TIMEOUT_MS = 20_000;

/** Creates each view, by its name in the URL's fragment. */
const VIEW_FACTORIES = new Map<string, () => View | Promise<View>>([
  ['overview', () => new OverviewView()],
  ['topology', () => new TopologyView()],
  ['costs', () => new CostsView()],
  ['lookup', () => new LookupView()],
  ['timeline', () => new TimelineView()],
  // The editor is loaded on demand, because it alone needs CodeMirror and the YAML library.
  ['configuration', async () => new (await import('./editor/view.js')).EditorView()],
  ['history', () => new HistoryView()],
]);

const links = [...document.querySelectorAll<HTMLAnchorElement>('nav a')];
const views = new Map<string, View | Promise<View>>();
const navigation = new LatestRequest(error => fill(byId('view'), errorNotice(error)));
const polls = new LatestRequest(error => {
  stopWatchdog();
  showLostContact(error);
});
let shown: { view: View; link?: Link } | undefined;
let server: ServerState | undefined;
let watchdog: number | undefined;

function navigate(): Promise<void> {
  const target = followLink();
  const name = VIEW_FACTORIES.has(target.view) ? target.view : 'overview';
  for (const link of links) link.ariaCurrent = link.hash === `#${name}` ? 'page' : null;
  document.title = `${links.find(link => link.ariaCurrent)?.text} · altod`;
  const opened = views.get(name) ?? VIEW_FACTORIES.get(name)!();
  views.set(name, opened);
  return navigation.handle(opened, view => {
    shown = { view, link: target };
    fill(byId('view'), view.element);
    updateShownView();
  });
}

function updateShownView(): void {
  if (!shown || !server) return;
  shown.view.update(server, shown.link);
  shown.link = undefined;
}

function refresh(): Promise<void> {
  watchdog ??= setTimeout(() => showLostContact(NO_ANSWER), PATIENCE_MS);
  return polls.handle(readServer(AbortSignal.timeout(POLL_TIMEOUT_MS)), state => {
    stopWatchdog();
    server = state;
    showServerState(state);
    pendingBanner.update(state.revisions);
    updateShownView();
    if (!byId('user').textContent) void showUser();
  });
}

function stopWatchdog(): void {
  clearTimeout(watchdog);
  watchdog = undefined;
}

async function poll(): Promise<void> {
  if (!document.hidden) await refresh();
  setTimeout(poll, POLL_MS);
}

async function showUser(): Promise<void> {
  try {
    const { user } = (await (await send('altod/session')).json()) as { user: string };
    setText(byId('user'), user);
  } catch {
    // The polls report a lost contact, and the next one that succeeds asks again.
  }
}

const THEMES = ['auto', 'light', 'dark'];
const THEME_STORAGE_KEY = 'altod-theme';

/** Makes the button cycle through the themes. The browser remembers the choice. */
function setUpThemeButton(button: HTMLElement): void {
  const root = document.documentElement;
  let current = THEMES.find(theme => theme === storage()?.getItem(THEME_STORAGE_KEY)) ?? THEMES[0];
  const apply = () => {
    root.dataset.theme = current;
    button.textContent = `Theme: ${current}`;
  };
  apply();
  button.addEventListener('click', () => {
    current = THEMES[(THEMES.indexOf(current) + 1) % THEMES.length];
    apply();
    storage()?.setItem(THEME_STORAGE_KEY, current);
  });
}

/** A browser that blocks site data throws as soon as localStorage is accessed. */
function storage(): Storage | undefined {
  try {
    return localStorage;
  } catch {
    return undefined;
  }
}

setUpThemeButton(byId('theme'));
byId('view').before(pendingBanner.element);
byId('skip').addEventListener('click', () => byId('view').focus());
addEventListener('hashchange', navigate);
addEventListener('server-changed', refresh);
document.addEventListener('visibilitychange', () => document.hidden || refresh());
await Promise.all([navigate(), poll()]);
