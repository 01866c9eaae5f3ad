import assert from 'node:assert/strict';
import { suiteScope } from '../support/cleanup.js';
import { costType, resource, source, staticMap } from '../support/config.js';
import { ADMIN_PASSWORD, runAltod, startDaemon } from '../support/daemon.js';

const onMap = (map, more) => ({ dependency: [map], 'cost-type-name': ['rc'], ...more });
const fromTable = { 'from-source': { source: ['table'] } };
const PIDS = { north: ['192.0.2.0/24'], south: ['198.51.100.0/24'] };

describe('an everyday mistake', () => {
  const scope = suiteScope();
  let daemon;
  const run = (...args) =>
    runAltod([...args, '--url', daemon.manageUrl], { env: { ALTOD_ADMIN_PASSWORD: ADMIN_PASSWORD } });
  const query = (...args) => runAltod(['query', '--directory', daemon.altoUrl, ...args]);
  const assertEnds = async (command, status, pattern) => {
    const outcome = await command;
    assert.match(outcome.stderr, pattern);
    assert.equal(outcome.status, status);
  };

  before(async () => {
    daemon = await startDaemon(scope, {
      files: { 'costs.csv': 'src,dst,routingcost\nnorth,south,10\n' },
      server: {
        role: [{ 'role-name': 'staff' }],
        'cost-type': [costType('rc')],
        'data-source': [source('table', 'file', { path: 'costs.csv' })],
        resource: [
          staticMap('net', PIDS),
          staticMap('inner', PIDS, { roles: ['staff'] }),
          resource('view', 'network-map', { 'from-dependency': {} }, { dependency: ['net'], filtered: true }),
          resource('costs', 'cost-map', fromTable, onMap('net')),
          resource('inner-costs', 'cost-map', fromTable, onMap('inner')),
        ],
      },
    });
  });

  for (const [path, cause] of [
    ['resource=net', /the resource "net" cannot be deleted: it is in use by resource "view", resource "costs"$/m],
    ['data-source=table', /the data-source "table" cannot .* by resource "costs", resource "inner-costs"$/m],
    ['cost-type=rc', /the cost-type "rc" cannot .* by resource "costs", resource "inner-costs"$/m],
    ['role=staff', /the role "staff" cannot .* by resource "inner"$/m],
  ]) {
    it(`names the users of ${path} when it is deleted`, () => assertEnds(run('delete', path), 1, cause));
  }

  it('does not speak of deleting when a new reference is misspelt', () =>
    assertEnds(
      run('set', 'resource=net/accepted-role', 'staf'),
      1,
      /there is no role .* "staf"; did you mean "staff"/,
    ));

  it('gets the name of a similar entry', () =>
    assertEnds(run('get', 'resource=nett'), 1, /resource=nett: the entry does not exist; did you mean "net"/));

  it('blames a mistyped key, and not the leaves that a new entry of that name would lack', async () => {
    await assertEnds(run('set', 'resource=nett/description', 'x'), 1, /^altod: resource=nett: .*did you mean "net"/);
    await assertEnds(run('delete', 'resource=cots'), 1, /^altod: resource=cots: .*did you mean "costs"/);
  });

  it('is told how to write a path', async () => {
    await assertEnds(run('get', 'net'), 1, /there is no node "net"; did you mean resource=net\?/);
    await assertEnds(run('set', 'resource=net/description=x'), 1, /give the value after a space/);
    await assertEnds(run('set', 'resource=net', 'description', 'x'), 1, /as in resource=net\/NAME/);
  });

  it('is not made of a setting that has the name of a state leaf', async () => {
    const { stdout, stderr } = await run('set', 'data-source=table/format', 'csv', '--dry-run');
    assert.match(stdout, /^\+ data-source=table\/source-params\/file\/format: csv$/m, stderr);
    await assertEnds(run('set', 'data-source=table/health', 'healthy'), 1, /health is state data/);
  });

  it('quotes a misspelt subcommand', async () => {
    await assertEnds(query('cots', 'north', 'south'), 2, /unknown command "cots"; did you mean "cost"/);
    await assertEnds(query('everything'), 2, /unknown command "everything"; the commands are list, get/);
    await assertEnds(runAltod(['help', 'stauts']), 2, /unknown command "stauts"; did you mean "status"/);
  });

  it('tells a PID that does not exist from a pair without a cost', async () => {
    await assertEnds(query('cost', 'north', 'soth'), 3, /"net" has no PID "soth"; did you mean "south"/);
    await assertEnds(query('cost', 'south', 'north'), 3, /the server has no cost from "south" to "north"/);
  });

  it('gets costs between PIDs from a cost map whose network map is protected', async () => {
    const { stdout, stderr } = await query('cost', 'north', 'south', '--map', 'inner');
    assert.match(stdout, /north +south +10 +inner-costs/, stderr);
  });
});
