import assert from 'node:assert/strict';
import { changesBetween } from '../../dist/client/patches.js';
import { JSON_PATCH, MERGE_PATCH, applyUpdate } from '../../dist/client/patches.js';

describe('patches', () => {
  const TEXT = '{"a/b":{"list":[1,2,3],"x":1},"kept":{"y":2}}';

  function patched(type, update) {
    const before = JSON.parse(TEXT);
    const after = applyUpdate(before, type, update);
    assert.equal(JSON.stringify(before), TEXT);
    assert.equal(after.kept, before.kept);
    return after['a/b'];
  }

  it('merges, with null for removal and any name for a member', () => {
    const result = patched(MERGE_PATCH, JSON.parse('{"a/b":{"x":null,"list":[4],"__proto__":{"n":1,"m":null}}}'));
    assert.equal(JSON.stringify(result), '{"list":[4],"__proto__":{"n":1}}');
  });

  it('performs every operation of a JSON patch', () => {
    const result = patched(JSON_PATCH, [
      { op: 'add', path: '/a~1b/list/-', value: 4 },
      { op: 'remove', path: '/a~1b/list/0' },
      { op: 'copy', from: '/a~1b/list', path: '/a~1b/~0' },
      { op: 'replace', path: '/a~1b/list/1', value: null },
      { op: 'move', from: '/a~1b/x', path: '/a~1b/list/0' },
      { op: 'test', path: '/a~1b/list/2', value: null },
    ]);
    assert.deepEqual(result, { list: [1, 2, null, 4], '~': [2, 3, 4] });
  });

  it('refuses an operation that does not apply', () => {
    for (const operation of [
      { op: 'remove', path: '/a~1b/list/3' },
      { op: 'add', path: '/a~1b/list/01', value: 1 },
      { op: 'add', path: '/constructor/prototype/x', value: 1 },
      { op: 'replace', path: '/missing', value: 1 },
      { op: 'move', from: '/kept', path: '/kept/inner' },
      { op: 'test', path: '/kept/y', value: 3 },
      { op: 'add', path: 'kept', value: 1 },
    ]) {
      assert.throws(() => patched(JSON_PATCH, [operation]), /does not apply/);
    }
  });
});

describe('changes between versions', () => {
  it('are the leaves that differ, and the prefixes that came and went', () => {
    const before = { a: { ipv4: ['1', '2'] }, b: { c: 1, calendar: [1, 2] }, gone: {} };
    const after = { a: { ipv4: ['3', '2'] }, b: { c: 1, calendar: [2, 1] }, added: { c: null } };
    assert.deepEqual(JSON.parse(JSON.stringify([...changesBetween(before, after)])), [
      { path: ['a', 'ipv4'], before: '1' },
      { path: ['a', 'ipv4'], after: '3' },
      { path: ['b', 'calendar'], before: [1, 2], after: [2, 1] },
      { path: ['gone'], before: {} },
      { path: ['added', 'c'], after: null },
    ]);
  });
});
