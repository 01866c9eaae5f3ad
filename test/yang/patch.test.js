import assert from 'node:assert/strict';
import { conflictingPaths, editsBetween, patchDocument } from '../../dist/yang/patch.js';
import { linkSchema } from '../../dist/yang/schema.js';
import { formatApiPath } from '../../dist/yang/steps.js';
import { suiteScope } from '../support/cleanup.js';
import { startDaemon } from '../support/daemon.js';
import { seeded } from '../support/random.js';

const NACM = 'ietf-netconf-acm:nacm';
const NAMES = ['a', 'b/c', 'd,e', "f'g", 'h=%20', '__proto__'];

/** Access rules have all that a patch can get wrong: nested ordered lists, leaf-lists, a choice and any text as keys. */
function randomRules(random) {
  const some = () => [...new Set(random.list(1 + random.below(5), () => random.pick(NAMES)))];
  const perhaps = members => (random.chance(0.7) ? members : {});
  const rule = name => ({
    name,
    action: random.pick(['permit', 'deny']),
    ...random.pick([{}, { 'rpc-name': 'x' }, { 'notification-name': 'y' }]),
  });
  const ruleList = name => ({
    name,
    ...perhaps({ group: [random.pick(NAMES)] }),
    ...perhaps({ rule: some().map(rule) }),
  });
  return {
    'rule-list': some().map(ruleList),
    ...perhaps({ groups: { group: [{ name: random.pick(NAMES) }] } }),
    ...perhaps({ 'read-default': random.pick(['permit', 'deny']) }),
  };
}

const config = (...lists) => ({ [NACM]: { 'rule-list': lists } });

describe('YANG Patches made from a diff', () => {
  const scope = suiteScope();
  let daemon, schema;
  before(async () => {
    daemon = await startDaemon(scope, { args: ['--workers', '1'] });
    schema = linkSchema((await daemon.restconf('GET', '/altod/schema', undefined, { accept: '*/*' })).json);
  });

  it('lead from any configuration to any other', async () => {
    const random = seeded(9);
    let stored = {};
    for (let round = 0; round < 25; round++) {
      const wanted = { [NACM]: randomRules(random) };
      const headers = { 'content-type': 'application/yang-patch+json' };
      const answer = await daemon.restconf(
        'PATCH',
        '/restconf/data',
        patchDocument('test', editsBetween(schema, stored, wanted)),
        headers,
      );
      assert.equal(answer.status, 200, answer.text);
      stored = (await daemon.restconf('GET', `/restconf/data/${NACM}?content=config`)).json;
      assert.deepEqual(stored, wanted);
      assert.deepEqual(editsBetween(schema, stored, wanted), []);
    }
  });

  it('move no entry that can stay, and replace no entry that only moves', () => {
    const [a, b, c, d] = ['a', 'b', 'c', 'd'].map(name => ({ name }));
    const editsTo = (...lists) =>
      editsBetween(schema, config(a, b, c), config(...lists)).map(
        ({ operation, path }) => `${operation} ${formatApiPath(path.slice(1))}`,
      );
    assert.deepEqual(editsTo(a, b, c, d), ['create /rule-list=d']);
    assert.deepEqual(editsTo(a, d, b, c), ['insert /rule-list=d']);
    assert.deepEqual(editsTo({ ...c, group: ['g'] }, a, b), ['replace /rule-list=c/group=g', 'move /rule-list=c']);
  });

  it('conflict when both take one place in an ordered list, or when the entry before that place has gone', () => {
    const from = names => editsBetween(schema, named('abc'), named(names));
    const named = names => config(...[...names].map(name => ({ name })));
    const conflicts = (mine, theirs) => conflictingPaths(from(mine), from(theirs)).map(path => path[1].keys[0]);
    assert.deepEqual(conflicts('aMbc', 'abcT'), []);
    assert.deepEqual(conflicts('Mabc', 'aTbc'), []);
    assert.deepEqual(conflicts('abcM', 'abcT'), ['T']);
    assert.deepEqual(conflicts('Mabc', 'Tabc'), ['T']);
    assert.deepEqual(conflicts('aMbc', 'bca'), ['a']);
    assert.deepEqual(conflicts('aMbc', 'bc'), ['a']);
  });

  it('conflict only with changes to the same node, or to one above or below it', () => {
    const base = config({ name: 'a' }, { name: 'ab' });
    const from = (...lists) => editsBetween(schema, base, config(...lists));
    const conflicts = (mine, theirs) => conflictingPaths(mine, theirs).map(path => formatApiPath(path.slice(1)));
    const inA = from({ name: 'a', group: ['g'] }, { name: 'ab' });
    const inAb = from({ name: 'a' }, { name: 'ab', group: ['g'] });
    const withoutA = from({ name: 'ab' });
    assert.deepEqual(conflicts(inA, inAb), []);
    assert.deepEqual(conflicts(withoutA, inAb), []);
    assert.deepEqual(conflicts(inA, withoutA), ['/rule-list=a']);
    assert.deepEqual(conflicts(withoutA, inA), ['/rule-list=a/group=g']);
  });
});
