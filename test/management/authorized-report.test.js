import assert from 'node:assert/strict';
import { authorizedReport } from '../../dist/application/authorized-report.js';
import { AuthorizedView } from '../../dist/application/authorized-view.js';
import { managementFactory, rule, rulesFor } from './harness.js';

describe('the messages of a report', () => {
  const startManagement = managementFactory();
  const spec = { id: 'net', kind: 'network-map', dependencies: [] };
  const served = {
    snapshot: { resources: new Map([['net', { spec }]]) },
    plan: { resources: [{ spec, algorithm: { inputs: [{ source: 'sites' }] } }] },
  };
  const report = {
    storeError: 'store',
    clients: [],
    resources: [{ resource: { spec, error: 'resource' }, streams: [] }],
    sources: new Map([
      ['other', { lastError: { message: 'deleted', resource: 'deleted' }, content: { warnings: ['warning'] } }],
    ]),
  };

  async function shownUnder(rules, nacm) {
    let visible;
    const read = (_config, rights) => {
      visible = authorizedReport(report, new AuthorizedView(served, rights));
      return {};
    };
    const state = [{ member: 'ietf-alto:alto', read }];
    const { management, login } = await startManagement({ top: rulesFor('ann', rules, nacm), state });
    await management.read(await login('ann'), { datastore: 'unified', path: [] });
    const { lastError, content } = visible.sources.get('other');
    const messages = [visible.storeError, visible.resources[0].resource.error, lastError.message, ...content.warnings];
    return messages.filter(message => !message.includes('may not read')).join(' ');
  }

  it('are whole for a user from whom no rule hides anything', async () => {
    const all = 'store resource deleted warning';
    assert.equal(await shownUnder([rule('resource', 'create update delete', 'deny')]), all);
    assert.equal(await shownUnder([{ path: '/ietf-alto:alto', action: 'permit' }], { 'read-default': 'deny' }), all);
  });

  it('leave out what may quote a hidden node, even one that is not configured now', async () => {
    const hiding = path => shownUnder([rule(path, 'read', 'deny')]);
    assert.equal(await hiding("resource[resource-id='planned']"), 'resource warning');
    assert.equal(await hiding("data-source[source-id='sites']"), 'warning');
    assert.equal(await hiding("data-source[source-id='other']/source-params"), 'resource');
  });
});
