import assert from 'node:assert/strict';
import { MARKUP, SECRET } from '../console/network.js';
import { source } from '../support/config.js';
import { ALTO_SERVER } from '../support/daemon.js';
import { freePort } from '../support/http.js';
import { until } from '../support/waiting.js';
import {
  daemon,
  go,
  keys,
  open,
  page,
  press,
  scenario,
  sees,
  seesNo,
  tabTo,
  useConsole,
  visit,
} from './console-page.js';
import { describeAs, edit, editor, editorText, replaceText, stored } from './console-steps.js';

describe('editing in the console, in Chromium', () => {
  const scope = useConsole();

  scenario('works by keyboard alone', async () => {
    await open('overview');
    await visit('Configuration');
    await sees('No changes.');
    await tabTo(editor());
    await keys('Control+End', ...'  exec-default: permit', 'Control+Enter');
    await tabTo(page.getByRole('button', { name: 'Apply' }));
    await keys('Enter');
    await sees('Committed revision');
    await visit('History');
    await sees(/admin · edit/);
    await tabTo(page.getByRole('button', { name: /^1 / }));
    await keys('Enter');
    await tabTo(page.getByRole('button', { name: 'Roll back to revision 1' }));
    await keys('Enter');
    await tabTo(page.getByRole('button', { name: 'Roll back', exact: true }));
    await sees('exec-default', '.changes');
    await keys('Enter');
    await sees(/admin · rollback/);
    assert.doesNotMatch((await daemon.restconf('GET', '/restconf/data?content=config')).text, /exec-default/);
  });

  scenario('keeps the focus on a revision while the history grows', async () => {
    await describeAs('ecs', 'one');
    await open('history');
    const first = page.getByRole('button', { name: /^1 / });
    await first.focus();
    const revision = await describeAs('ecs', 'two');
    await page.getByRole('button', { name: new RegExp(`^${revision} `) }).waitFor();
    assert.ok(await first.evaluate(element => element.matches(':focus')));
  });

  scenario('points at the line of an error, whoever finds it', async () => {
    await open('configuration');
    for (const [wrong, cause] of [
      ['cost-metric: a: b', /not valid YAML/],
      ['cost-metrik: hopcount', /has no node "cost-metrik"/],
      ['cost-metric: "hopcount', /Missing closing/],
      ['cost-metric: *hopcount', /alias has no anchor/],
      ['cost-metric: [hopcount', /end with a ]/],
      ['cost-metric: distance', /distance/],
    ]) {
      await edit(/cost-metri.: (.*hopcount|a: b)/, wrong);
      const line = (await editorText()).split('\n').findIndex(text => text.includes(wrong)) + 1;
      await sees(cause, '.marker');
      await sees(`Line ${line}:`);
    }
    assert.equal(await page.getByRole('button', { name: 'Apply' }).count(), 0);
  });

  scenario('loads CodeMirror only for the editor, and marks a wrong name without a review', async () => {
    await open('overview');
    await sees('The plan');
    const libraries = () =>
      page.evaluate(() => performance.getEntriesByType('resource').filter(({ name }) => name.includes('/lib/')).length);
    assert.equal(await libraries(), 0);
    await go('Configuration');
    await replaceText(/cost-mode/, 'cost-mood');
    await editor().press('Control+Home');
    await sees('has no node "cost-mood"', '.marker');
    assert.notEqual(await libraries(), 0);
  });

  scenario('completes names, values and references, and describes a node', async () => {
    const offered = () => page.locator('.cm-completionLabel').allInnerTexts();
    const take = async label => {
      await page.getByRole('option').filter({ hasText: label }).first().click();
    };
    await open('configuration');
    await replaceText(
      /^[^]*$(?<=plan[^]*)/,
      'alto:\n  alto-server:\n    resource:\n      - resource-id: net\n      - resource-id: new',
    );
    await keys('Enter', 'Control+Space');
    await until(async () => assert.ok((await offered()).includes('resource-type')));
    assert.ok(!(await offered()).includes('resource-id'));
    await keys(...'resource-t');
    assert.equal(await page.locator('.cm-tooltip-autocomplete-disabled').count(), 0, 'the list must take a click');
    await sees('mandatory', '.description');
    await take(/^resource-type/);
    await take(/:cost-map/);
    await keys('Enter', ...'depend');
    await take(/^dependency/);
    await take(/^net/);
    assert.match(await editorText(), /new\n {8}resource-type: ietf-alto:cost-map\n {8}dependency:\n {10}- net$/);
    await editor().getByText('alto-server').hover();
    await sees(/alto-server container/, '.description');
  });

  scenario('applies only what was reviewed, and asks for a confirmation', async () => {
    await open('configuration');
    await edit(/The plan/, '007');
    await sees('+ "007"');
    assert.equal(await stored('resource=plan/description'), 'The plan');
    await edit(/007/, `'${MARKUP}'`);
    await sees(MARKUP, '.changes');
    await page.getByLabel('Seconds to confirm it').fill('600');
    await press('Apply');
    await sees('awaits its confirmation');
    await press('Confirm');
    await sees(/Revision \d+ was confirmed/, '.review');
    await seesNo('awaits its confirmation');
    assert.equal(await stored('resource=plan/description'), MARKUP);
    await go('History');
    await sees(MARKUP, '.changes');
    const commented = `${ALTO_SERVER}/resource=plan/description?comment=${encodeURIComponent(MARKUP)}`;
    await daemon.restconf('PUT', commented, { 'ietf-alto:description': 'commented' });
    await sees(MARKUP, '.comment');
  });

  scenario("loses neither the user's text nor the edits of others", async () => {
    await describeAs('plan', 'first');
    await open('configuration');
    await edit(/description: first/, 'description: mine');
    await sees('The dry run passed');
    await go('Overview');
    await describeAs('plan', 'theirs');
    await describeAs('costs', 'untouched');
    await sees('untouched');
    await go('Configuration');
    await press('Apply');
    await sees('Nothing was applied');
    await sees('Someone else has changed resource[plan]/description since');
    assert.equal(await stored('resource=plan/description'), 'theirs');
    await press('Apply');
    await sees('Committed revision');
    assert.equal(await stored('resource=plan/description'), 'mine');
    assert.equal(await stored('resource=costs/description'), 'untouched');
    await until(async () => assert.match(await editorText(), /untouched/));
  });

  scenario('lets a user edit beside hidden nodes and secrets, which stay', async () => {
    const feed = source('feed', 'http', {
      url: `http://127.0.0.1:${await freePort()}/old`,
      username: 'u',
      password: SECRET,
    });
    await daemon.restconf('POST', ALTO_SERVER, { 'ietf-alto:data-source': [feed] });
    scope.defer(() => daemon.restconf('DELETE', `${ALTO_SERVER}/data-source=feed`));
    await open('configuration', { user: 'editor' });
    await edit(/\/old/, '/new');
    assert.doesNotMatch(await editorText(), /password|plan/);
    await press('Apply');
    await sees('Committed revision');
    const params = await stored('data-source=feed/source-params/altod-source:http');
    assert.deepEqual([params.url.slice(-4), params.password], ['/new', SECRET]);
    assert.equal((await stored('resource=plan')).length, 1);
  });

  scenario('changes only what the access rules allow', async () => {
    await open('configuration', { user: 'no-map' });
    await edit(/hopcount/, 'routingcost');
    await sees('do not let this user update', '.marker');
  });
});
