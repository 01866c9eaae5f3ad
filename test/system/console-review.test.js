import assert from 'node:assert/strict';
import { MARKUP, PASSWORD, SECRET } from '../console/network.js';
import { source } from '../support/config.js';
import { ALTO_SERVER } from '../support/daemon.js';
import { freePort } from '../support/http.js';
import { until } from '../support/waiting.js';
import { daemon, go, open, page, press, scenario, sees, useConsole } from './console-page.js';
import { describeAs, edit, editorText, replaceText, stored } from './console-steps.js';

const DATA = '/restconf/data';
const NACM = `${DATA}/ietf-netconf-acm:nacm`;
const SERVER = '/ietf-alto:alto/alto-server';
const HTTP = 'data-source/source-params/altod-source:http';

const timeout = () => page.getByLabel('Seconds to confirm it');
const ruleNames = async () =>
  Object.values((await daemon.restconf('GET', `${NACM}/rule-list=editor`)).json)[0][0].rule.map(({ name }) => name);

/** Adds the user "blind", who may write all of the server, but reads neither its secrets nor the resource "plan". */
async function addBlindUser() {
  const hidden = ["resource[resource-id='plan']", `${HTTP}/password`, `${HTTP}/bearer-token`];
  const rule = [
    ...hidden.map((path, at) => ({
      name: `hide-${at}`,
      path: `${SERVER}/${path}`,
      'access-operations': 'read',
      action: 'deny',
    })),
    { name: 'rest', path: SERVER, action: 'permit' },
  ];
  const data = {
    'altod-system:system': { user: [{ name: 'blind', 'hashed-password': `$0$${PASSWORD}` }] },
    'ietf-netconf-acm:nacm': {
      groups: { group: [{ name: 'blind', 'user-name': ['blind'] }] },
      'rule-list': [{ name: 'blind', group: ['blind'], rule }],
    },
  };
  assert.equal((await daemon.restconf('PATCH', DATA, { 'ietf-restconf:data': data })).status, 204);
}

async function reviewRollbackTo(revision) {
  await page.getByRole('button', { name: new RegExp(`^${revision} `) }).click();
  await press(`Roll back to revision ${revision}…`);
  await sees('The dry run passed');
}

/** Handles the next commit, but no dry run, on its way from the page to the daemon. */
function interceptCommit(handle) {
  const isCommit = url => url.searchParams.has('expect-revision') && !url.searchParams.has('dry-run');
  return page.route(isCommit, handle, { times: 1 });
}

/** Holds back the page's reads of the datastore until the result is called, so that it learns of no commit before. */
async function holdReads() {
  let resume;
  const resumed = new Promise(resolve => (resume = resolve));
  const isRead = url => url.searchParams.has('content');
  await page.route(isRead, route => resumed.then(() => route.continue()));
  return resume;
}

/** Sends an intercepted patch to the daemon. */
function deliver(request) {
  const { search } = new URL(request.url());
  return daemon.restconf('PATCH', DATA + search, request.postDataJSON(), {
    'content-type': 'application/yang-patch+json',
  });
}

describe('the review in the console, in Chromium', () => {
  const scope = useConsole();
  before(addBlindUser);

  async function addFeed(login) {
    const feed = source('feed', 'http', { url: `http://127.0.0.1:${await freePort()}/`, ...login });
    scope.defer(() => daemon.restconf('DELETE', `${ALTO_SERVER}/data-source=feed`));
    const { headers } = await daemon.restconf('POST', ALTO_SERVER, { 'ietf-alto:data-source': [feed] });
    return Number(headers['altod-revision']);
  }

  scenario('shows the impact on clients, and keeps the comment', async () => {
    await open('configuration');
    await edit(/name: closed/, 'name: shut');
    await sees('plan: 1 prefix moved', '.impact');
    await sees('192.0.2.128/25: closed -> shut', '.impact');
    await page.getByLabel('Comment').fill(`1 + 1 ${MARKUP}`);
    await press('Apply');
    await sees('Committed revision');
    await go('History');
    await sees(`1 + 1 ${MARKUP}`, '.comment');
  });

  scenario("leaves another user's access rule in its place, and shows where a rule goes", async () => {
    await open('configuration');
    await edit(/( *)- name: rule-2\n/, '$1- {name: mine, action: deny, module-name: none}\n$&');
    await sees('rule[mine] after rule[rule-1]', '.changes');
    await daemon.restconf('POST', `${NACM}/rule-list=editor`, {
      'ietf-netconf-acm:rule': [{ name: 'theirs', action: 'deny' }],
    });
    // This notice moves the button, and a click at that moment would miss it.
    await sees('The configuration has changed since this review');
    await press('Apply');
    await sees('Nothing was applied');
    await press('Apply');
    await sees('Committed revision');
    assert.deepEqual(await ruleNames(), ['rule-0', 'rule-1', 'mine', 'rule-2', 'theirs']);
    await edit(/( *- name: rule-0\n[^]*?)( *- name: theirs\n.*\n)/, '$2$1');
    await sees(/move .*rule\[theirs] in the first place/, '.changes');
    assert.equal(await page.locator('.changes del, .changes ins').count(), 0);
  });

  scenario('reviews a rollback anew after a commit, and keeps what was typed', async () => {
    const revision = await describeAs('plan', 'earlier');
    await describeAs('plan', 'later');
    await open('history');
    await reviewRollbackTo(revision);
    await timeout().fill('600');
    await describeAs('costs', 'theirs');
    await sees('The configuration has changed since this review');
    await press('Roll back');
    await sees('Nothing was applied');
    await sees('theirs', '.changes');
    assert.equal(await stored('resource=costs/description'), 'theirs');
    assert.equal(await timeout().inputValue(), '600');
    await press('Roll back');
    await press('Undo now');
    await sees(`Revision ${revision + 3} was undone by admin`, '.review');
    assert.equal(await stored('resource=plan/description'), 'later');
  });

  scenario('says that a commit was undone, and reviews unsaved text against what is in effect', async () => {
    const revision = (await describeAs('plan', 'steady')) + 1;
    await open('configuration');
    await edit(/steady/, 'fleeting');
    await timeout().fill('1');
    const resume = await holdReads();
    await press('Apply');
    await sees(`Committed revision ${revision}.`);
    await replaceText(/name: open/, 'name: ajar');
    resume();
    await sees(`Revision ${revision} was undone, as it was not confirmed in time`, '#pending');
    await sees('Your text still has that change');
    assert.equal(await page.getByText('Committed revision').count(), 0);
    await press('Review changes');
    await sees('fleeting', '.changes');
    await sees('ajar', '.changes');
  });

  scenario('offers to confirm or undo its own commit to a user who may not read the revisions', async () => {
    const rules = `${NACM}/rule-list=blind`;
    const rule = [
      { name: 'history', path: '/altod-system:system/revisions', action: 'deny' },
      { name: 'rpcs', 'module-name': 'altod-system', 'access-operations': 'exec', action: 'permit' },
    ];
    await daemon.restconf('PATCH', rules, { 'ietf-netconf-acm:rule-list': [{ name: 'blind', rule }] });
    for (const { name } of rule) scope.defer(() => daemon.restconf('DELETE', `${rules}/rule=${name}`));
    const revision = await describeAs('costs', 'unread');
    await open('configuration', { user: 'blind' });
    const commit = async (pattern, replacement) => {
      await edit(pattern, replacement);
      await timeout().fill('600');
      await press('Apply');
    };
    await commit(/unread/, 'kept');
    await press('Confirm');
    await sees(`Revision ${revision + 1} was confirmed`, '#pending');
    await commit(/kept/, 'dropped');
    await press('Undo now');
    await sees(`Revision ${revision + 2} was undone`, '#pending');
    assert.equal(await stored('resource=costs/description'), 'kept');
    await until(async () => assert.match(await editorText(), /description: kept/));
  });

  scenario('checks what became of a commit whose answer is lost', async () => {
    await describeAs('plan', 'sent');
    await open('configuration');
    await edit(/description: sent/, 'description: arrived');
    await sees('The dry run passed');
    await interceptCommit(route => route.abort());
    await press('Apply');
    await sees('Nothing was applied: the request did not take effect');
    await sees('The dry run passed');
    await interceptCommit(async route => {
      await deliver(route.request());
      await page.context().setOffline(true);
      await route.abort();
    });
    await press('Apply');
    await sees('the outcome is unknown');
    assert.equal(await page.getByText('Not applied yet').count(), 0);
    await page.context().setOffline(false);
    await sees('Committed revision');
    await sees('No changes.');
  });

  scenario('knows its own commit when the browser sends it twice', async () => {
    await describeAs('plan', 'once');
    await open('configuration');
    await edit(/description: once/, 'description: twice');
    await interceptCommit(route => deliver(route.request()).then(() => route.continue()));
    await press('Apply');
    await sees('Committed revision');
  });

  scenario('warns before a hidden token goes, and refuses the id of a hidden resource', async () => {
    await addFeed({ 'bearer-token': SECRET });
    await open('configuration', { user: 'blind' });
    await edit(/( *)url: /, '$1username: u\n$&');
    await sees('This also deletes data that you may not read');
    await edit(/resource-id: ecs/, 'resource-id: plan');
    await sees('exists already: it is hidden from you', '.marker');
  });

  scenario('shows the change of a hidden password, and warns before a new name or a rollback drops it', async () => {
    const revision = await addFeed({ username: 'u', password: SECRET });
    await open('configuration', { user: 'blind' });
    await edit(/( *)url: /, '$1password: other\n$&');
    await sees('(secret)', '.changes');
    assert.equal(await page.getByText('This also deletes').count(), 0);
    await press('Apply');
    await sees('Committed revision');
    assert.equal(await stored('data-source=feed/source-params/altod-source:http/password'), 'other');
    await edit(/source-id: feed(?![^]*password: other)/, 'source-id: food');
    await sees('This also deletes data that you may not read');
    await go('History');
    await reviewRollbackTo(revision - 1);
    await sees('This also deletes data that you may not read');
  });
});
