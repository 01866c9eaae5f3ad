// The set-up that the console's tests share: one Chromium, a page for each scenario, and the steps of a user.
import assert from 'node:assert/strict';
import { PASSWORD, startNetwork } from '../console/network.js';
import { suiteScope, testScope } from '../support/cleanup.js';
import { ADMIN_PASSWORD } from '../support/daemon.js';
import { startChromium } from './chromium.js';

/** The page of the running scenario, and the daemon of the running suite. Importers always see the current values. */
export let page, daemon;
let browser, scope, faults;

/** Starts a browser and a daemon for the enclosing "describe". Returns the scope of each test. */
export function useConsole() {
  const suite = suiteScope();
  const ownScope = testScope();
  before(async () => {
    scope = ownScope;
    [browser, daemon] = await Promise.all([startChromium(suite), startNetwork(suite)]);
  });
  return ownScope;
}

/** Opens a view. The other options are those of a Playwright context. */
export async function open(view, { user = 'admin', url = `${daemon.manageUrl}/`, ...options } = {}) {
  const context = await browser.newContext(options);
  scope.defer(() => context.close());
  page = await context.newPage();
  page.on('pageerror', error => faults.push(error.stack));
  page.on('console', message => /^Failed to load resource/.test(message.text()) || faults.push(message.text()));
  page.on('request', request => {
    const target = request.url().replace(/\/\/[^/]*@/, '//');
    if (!target.startsWith(url)) faults.push(target);
  });
  await page.goto(`${url.replace('//', `//${user}:${user === 'admin' ? ADMIN_PASSWORD : PASSWORD}@`)}#${view}`);
}

/** Defines a test. A script error, a policy violation, injected markup or a request to another host fails it. */
export function scenario(title, test) {
  it(title, async () => {
    faults = [];
    await test();
    assert.equal(await page.locator('main img, main b').count(), 0);
    assert.deepEqual(faults, []);
  });
}

export const sees = (text, within = 'body') =>
  page.locator(within).getByText(text).filter({ visible: true }).first().waitFor();
/** Waits until no element has the text. Without "first", Playwright would fail at once on finding two. */
export const seesNo = (text, within = 'body') =>
  page.locator(within).getByText(text).first().waitFor({ state: 'detached' });
export const press = name => page.getByRole('button', { name, exact: true }).click();
export const row = name =>
  page.getByRole('row').filter({ has: page.locator('strong').getByText(name, { exact: true }) });

const navigationLink = name => page.getByRole('navigation').getByRole('link', { name });
/** Views share the labels of their fields, so the next step must not meet the view before. */
const arrivalAt = name => navigationLink(name).and(page.locator('[aria-current=page]')).waitFor();

export async function go(name) {
  await navigationLink(name).click();
  await arrivalAt(name);
}

export async function keys(...sequence) {
  for (const key of sequence) await page.keyboard.press(key);
}

export async function tabTo(target) {
  await target.waitFor();
  for (let presses = 0; presses < 40; presses++) {
    if (await target.evaluate(element => element.matches(':focus'))) return;
    await keys('Tab');
  }
  assert.fail(`Tab does not reach ${target}`);
}

/** Opens a view by keyboard alone. */
export async function visit(name) {
  await tabTo(navigationLink(name));
  await keys('Enter');
  await arrivalAt(name);
}

export async function fillPids(from, to) {
  await page.getByLabel('From PID').fill(from);
  await page.getByLabel('To PID').fill(to);
}

export async function lookUp(addresses) {
  await go('Lookup');
  await page.getByLabel('One or two addresses').fill(addresses);
  await press('Look up');
}
