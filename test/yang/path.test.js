import assert from 'node:assert/strict';
import { expressiblePart, parsePath, stepWithKeys } from '../../dist/yang/path.js';
import { formatApiPath, formatPath, isWithin } from '../../dist/yang/steps.js';
import { seeded } from '../support/random.js';
import { LAB, at, awkwardText, refusal, schema } from './lab.js';

describe('instance paths', () => {
  const link = (...keys) => [...at(), stepWithKeys(at('/link')[1].node, keys)];

  it('are written one way, however they were typed', () => {
    const path = parsePath(schema, ` /${LAB}/example-lab:link[ to = "b" ][example-lab:from='a']/note `);
    assert.equal(formatPath(path), `/${LAB}/link[from='a'][to='b']/note`);
    assert.equal(formatPath(parsePath(schema, '/')), '/');
  });

  it('hold canonical keys', () => {
    for (const [typed, canonical] of [
      ['2001:DB8:0::1/32', '2001:db8::/32'],
      ['192.0.2.77/25', '192.0.2.0/25'],
      ['::FFFF:c000:201/128', '::ffff:192.0.2.1/128'],
      ['nonsense', 'nonsense'],
    ]) {
      assert.deepEqual(at(`/prefix[.='${typed}']`)[1].keys, [canonical]);
    }
  });

  it('carry any key through their text', () => {
    const random = seeded(1);
    for (let round = 0; round < 300; round++) {
      const keys = [awkwardText(random), awkwardText(random)];
      assert.deepEqual(parsePath(schema, formatPath(link(...keys)))[1].keys, keys);
    }
  });

  it('match what lies below them, with any value for a key that is left out', () => {
    const note = at("/link[from='a'][to='b']/note");
    for (const ancestor of ['', '/link', "/link[to='b']", '/link/note'])
      assert.ok(isWithin(note, at(ancestor)), ancestor);
    for (const other of ['/title', "/link[to='a']"]) assert.ok(!isWithin(note, at(other)), other);
    assert.ok(!isWithin(at(), at('/link')));
  });

  it('are cut where an instance-identifier cannot follow', () => {
    assert.equal(expressiblePart(link('a', "it's")).length, 2);
    assert.equal(expressiblePart(link('a', `'"`)).length, 1);
    assert.equal(expressiblePart(at('/link/note')).length, 1);
  });

  it('are percent-encoded for a URL', () => {
    assert.equal(formatApiPath(link('a,b', "c/'")), `/${LAB}/link=a%2Cb,c%2F%27`);
  });

  it('are refused with the cause', async () => {
    assert.equal(await refusal(() => at('/titel')), 'unknown-element: unknown node "titel"; did you mean "title"?');
    assert.match(await refusal(() => at("/link[note='x']")), /"note" is not a key of "link"/);
    assert.match(await refusal(() => at('/link[from=a]')), /malformed at character 22/);
    assert.match(await refusal(() => parsePath(schema, '')), /malformed/);
    assert.match(await refusal(() => at(`/link[from=concat(${"'a'   ".repeat(100)}]`)), /malformed/);
  });

  it('give a path or a refusal for damaged text', () => {
    const random = seeded(2);
    const text = formatPath(link(`'"`, 'b'));
    for (let round = 0; round < 2000; round++) {
      try {
        parsePath(schema, random.mutate(text).toString());
      } catch (error) {
        assert.equal(error.name, 'DataError');
      }
    }
  });
});
