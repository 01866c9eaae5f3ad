// The console's entry point. It shows one view at a time, polls the server, and passes the state to that view.
import { CostsView } from './costs/view.js';
import { fill, setText } from './dom.js';
import { HistoryView } from './history.js';
import { LookupView } from './lookup.js';
import { OverviewView } from './overview/view.js';
import { pendingBanner } from './pending.js';
import { send } from './restconf.js';
import { readServer, type ServerState } from './server.js';
import { TopologyView } from './topology/view.js';
import { LatestRequest, type View } from './view.js';
import { errorNotice, notice } from './widgets.js';

const POLL_MS = 2000;

/** Creates each view, by its name in the URL's fragment. */
const VIEW_FACTORIES = new Map<string, () => View | Promise<View>>([
  ['overview', () => new OverviewView()],
  ['topology', () => new TopologyView()],
  ['costs', () => new CostsView()],
  ['lookup', () => new LookupView()],
  // The editor is loaded on demand, because it alone needs CodeMirror and the YAML library.
  ['configuration', async () => new (await import('./editor/view.js')).EditorView()],
  ['history', () => new HistoryView()],
]);

const byId = (id: string) => document.getElementById(id)!;
const links = [...document.querySelectorAll<HTMLAnchorElement>('nav a')];
const views = new Map<string, View | Promise<View>>();
const navigation = new LatestRequest(error => fill(byId('view'), errorNotice(error)));
const polls = new LatestRequest(error => showBanners(String(error), () => [errorNotice(error)]));
let shown: { view: View; subject?: string } | undefined;
let server: ServerState | undefined;
let bannersKey = '';

function navigate(): Promise<void> {
  const [given, subject] = location.hash.slice(1).split('/');
  const name = VIEW_FACTORIES.has(given) ? given : 'overview';
  for (const link of links) link.ariaCurrent = link.hash === `#${name}` ? 'page' : null;
  document.title = `${links.find(link => link.ariaCurrent)?.text} · altod`;
  const opened = views.get(name) ?? VIEW_FACTORIES.get(name)!();
  views.set(name, opened);
  return navigation.handle(opened, view => {
    shown = { view, subject: subject && decodeURIComponent(subject) };
    fill(byId('view'), view.element);
    updateShownView();
  });
}

function updateShownView(): void {
  if (!shown || !server) return;
  shown.view.update(server, shown.subject);
  shown.subject = undefined;
}

function refresh(): Promise<void> {
  return polls.handle(readServer(), state => {
    server = state;
    const { current } = state.revisions;
    const storeError = state.status['store-error'];
    const { maintenance } = state;
    const fate = maintenance?.redirect ? `redirected to ${maintenance.redirect}` : 'refused';
    setText(byId('revision'), current === undefined ? '' : `revision ${current}`);
    showBanners(JSON.stringify([storeError, maintenance]), () => [
      ...(storeError ? [notice('bad', `The store has a fault: ${storeError}`)] : []),
      ...(maintenance ? [notice('warn', `In maintenance: every ALTO request is ${fate}.`)] : []),
    ]);
    pendingBanner.update(state.revisions);
    updateShownView();
  });
}

/**
 * Redraws the banners only when their key changes, so that they keep the focus and a screen reader does not repeat
 * them.
 */
function showBanners(key: string, make: () => HTMLElement[]): void {
  if (key !== bannersKey) fill(byId('banners'), make());
  bannersKey = key;
}

async function poll(): Promise<void> {
  if (!document.hidden) await refresh();
  setTimeout(poll, POLL_MS);
}

async function showUser(): Promise<void> {
  const { user } = (await (await send('altod/session')).json()) as { user: string };
  setText(byId('user'), user);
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
await Promise.all([navigate(), poll(), showUser()]);
