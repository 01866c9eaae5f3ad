import assert from 'node:assert/strict';
import { diffTrees } from '../../dist/yang/diff.js';
import { TreeEditor, deleteAt, mergeAt, removeAt, replaceAt } from '../../dist/yang/edit.js';
import { formatPath, getAt } from '../../dist/yang/steps.js';
import { seeded } from '../support/random.js';
import { LAB, at, lab, refusal, schema, solid } from './lab.js';

const TREE = lab({ title: 't', step: ['a', 'b', 'c'], sample: [solid('one'), solid('two')] });

const createAt = (tree, path, value, position) => new TreeEditor(tree).create(path, value, position).result;
const moveAt = (tree, path, position) => new TreeEditor(tree).move(path, position).result;

describe('tree edits', () => {
  it('copy the path to their target and share the rest', () => {
    const edited = replaceAt(TREE, at("/sample[name='two']/shelf"), 7);
    assert.equal(getAt(edited, at("/sample[name='two']/shelf")), 7);
    assert.equal(getAt(TREE, at("/sample[name='two']/shelf")), 1);
    assert.equal(edited[LAB].sample[0], TREE[LAB].sample[0]);
  });

  it('create the ancestors of their target', () => {
    const edited = createAt({}, at("/link[from='a'][to='b']/note"), 'n');
    assert.deepEqual(edited, lab({ link: [{ from: 'a', to: 'b', note: 'n' }] }));
  });

  it('leave no empty list or container behind', () => {
    assert.deepEqual(deleteAt(lab({ step: ['a'] }), at("/step[.='a']")), {});
    assert.equal(removeAt(TREE, at("/sample[name='absent']/shelf")), TREE);
  });

  it('merge lists by key, and switch the case of a choice', () => {
    const more = { step: ['b', 'd'], sample: [{ name: 'two', fridge: 'f' }, solid('three')] };
    const sample = [solid('one'), { name: 'two', kind: 'solid', fridge: 'f' }, solid('three')];
    assert.deepEqual(mergeAt(schema, TREE, at(), more), lab({ title: 't', step: ['a', 'b', 'c', 'd'], sample }));
  });

  it('place an entry of a user-ordered list', () => {
    const step = name => at(`/step[.='${name}']`);
    const order = tree => tree[LAB].step.join('');
    assert.equal(order(createAt(TREE, step('x'), 'x', { insert: 'first' })), 'xabc');
    assert.equal(order(createAt(TREE, step('x'), 'x', { insert: 'before', point: step('c') })), 'abxc');
    assert.equal(order(moveAt(TREE, step('a'), { insert: 'after', point: step('b') })), 'bac');
    assert.equal(order(moveAt(TREE, step('a'), { insert: 'last' })), 'bca');
    assert.equal(order(moveAt(TREE, step('b'), { insert: 'after', point: step('b') })), 'abc');
  });

  for (const [title, edit, expected] of [
    ['creating what exists', () => createAt(TREE, at('/title'), 'x'), /^data-exists \/title/],
    ['deleting what is absent', () => deleteAt(TREE, at('/big')), /^data-missing \/big/],
    ['deleting a key', () => deleteAt(TREE, at("/sample[name='one']/name")), /a key cannot be deleted/],
    [
      'renaming an entry',
      () => replaceAt(TREE, at("/sample[name='one']"), solid('x')),
      /differs from that in the path/,
    ],
    [
      'changing a key',
      () => mergeAt(schema, TREE, at("/sample[name='one']/name"), 'x'),
      /differs from that in the path/,
    ],
    [
      'ordering a system-ordered list',
      () => moveAt(TREE, at("/sample[name='two']"), { insert: 'first' }),
      /ordered by/,
    ],
    [
      'a point that is absent',
      () => moveAt(TREE, at("/step[.='a']"), { insert: 'after', point: at("/step[.='z']") }),
      /^bad-attribute missing-instance/,
    ],
  ]) {
    it(`refuse ${title}`, async () => assert.match(await refusal(edit), expected));
  }
});

describe('diffTrees', () => {
  const changes = (before, after) =>
    diffTrees(schema, before, after).map(({ operation, path }) => `${operation} ${formatPath(path.slice(1))}`);

  it('names the topmost nodes that differ, but no container without presence', () => {
    const after = lab({ on: true, step: ['a', 'b', 'c'], sample: [solid('two', { shelf: 2 }), solid('new')] });
    assert.deepEqual(changes(TREE, after), [
      'delete /title',
      'create /on',
      "delete /sample[name='one']",
      "replace /sample[name='two']/shelf",
      "create /sample[name='new']",
    ]);
    assert.deepEqual(changes({}, lab({ flag: [null] })), ['create /flag']);
    assert.deepEqual(changes(lab({ flag: [null] }), lab({ flag: [null] })), []);
  });

  it('reports the fewest moves, and only where the order is the user’s', () => {
    const after = lab({ title: 't', step: ['b', 'c', 'a'], sample: TREE[LAB].sample.toReversed() });
    assert.deepEqual(changes(TREE, after), ["replace /step[.='a']"]);
  });

  it('gives changes that turn the one tree into the other', () => {
    const random = seeded(3);
    const some = names => [...names].filter(() => random.chance(0.6));
    const tree = () => lab({ count: 1 + random.below(2), sample: ['z', ...some('abcd')].map(sample) });
    const sample = name => ({
      name,
      kind: 'solid',
      ...(random.chance(0.5) ? { shelf: random.below(2) } : { fridge: 'f' }),
    });
    const sorted = ({ [LAB]: members }) => ({
      ...members,
      sample: members.sample.toSorted((a, b) => a.name.localeCompare(b.name)),
    });
    for (let round = 0; round < 200; round++) {
      const [before, after] = [tree(), tree()];
      const apply = (result, change) =>
        change.operation === 'delete' ? removeAt(result, change.path) : replaceAt(result, change.path, change.after);
      assert.deepEqual(sorted(diffTrees(schema, before, after).reduce(apply, before)), sorted(after));
    }
  });
});

describe('a series of edits', () => {
  it('orders a list as splicing an array does', () => {
    const random = seeded(13);
    const entry = name => at(`/step[.='${name}']`);
    const editor = new TreeEditor({});
    let expected = [];
    for (let round = 0; round < 3000; round++) {
      const name = random.pick([...'abcdefgh']);
      const others = expected.filter(other => other !== name);
      const point = random.pick(expected);
      const insert = random.pick(point ? ['first', 'last', 'before', 'after', undefined] : ['last']);
      assert.equal(editor.has(entry(name)), expected.includes(name));
      if (!insert) {
        editor.remove(entry(name));
        expected = others;
      } else {
        editor.replace(entry(name), name, { insert, point: entry(point) });
        const before = others.indexOf(point);
        const place = { first: 0, last: others.length, before, after: before + 1 }[insert];
        if (point !== name || insert === 'first' || insert === 'last') expected = others.toSpliced(place, 0, name);
      }
      assert.deepEqual(editor.result[LAB]?.step ?? [], expected);
    }
  });

  it('gives what the edits give one at a time, and leaves the original alone', () => {
    const random = seeded(14);
    const original = structuredClone(TREE);
    for (let round = 0; round < 200; round++) {
      const editor = new TreeEditor(TREE);
      let expected = TREE;
      for (let count = 0; count < 20; count++) {
        const name = random.pick(['one', 'two', 'three']);
        const sample = `/sample[name='${name}']`;
        const [operation, path, value] = random.pick([
          ['replace', at(sample), solid(name)],
          ['replace', at(`${sample}/fridge`), 'f'],
          ['replace', at(`${sample}/tank/valve[.='v']`), 'v'],
          ['merge', at(), { sample: [{ name, shelf: count }], step: [name] }],
          ['remove', at(random.pick([sample, `${sample}/tank/valve[.='v']`, '/sample', '/step']))],
        ]);
        const single = { replace: replaceAt, remove: removeAt, merge: (...given) => mergeAt(schema, ...given) };
        expected = single[operation](expected, path, value);
        if (operation === 'merge') editor.merge(schema, path, value);
        else editor[operation](path, value);
      }
      assert.deepEqual(editor.result, expected);
    }
    assert.deepEqual(TREE, original);
  });

  it('reads the key of each entry once, however many edits there are', () => {
    let reads = 0;
    const counted = name => Object.defineProperty({}, 'name', { enumerable: true, get: () => ++reads && name });
    const editor = new TreeEditor(lab({ sample: Array.from({ length: 500 }, (_, n) => counted(`old${n}`)) }));
    for (let n = 0; n < 500; n++) {
      editor.create(at(`/sample[name='new${n}']`), solid(`new${n}`));
      editor.merge(schema, at(), { sample: [solid(`merged${n}`)] });
      editor.remove(at(`/sample[name='old${499 - n}']`));
    }
    assert.deepEqual([editor.result[LAB].sample.length, reads], [1000, 500]);
  });
});
