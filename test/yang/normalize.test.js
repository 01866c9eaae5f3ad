import assert from 'node:assert/strict';
import { normalize } from '../../dist/yang/normalize.js';
import { seeded } from '../support/random.js';
import { LAB, at, engine, lab, refusal, schema, solid } from './lab.js';

describe('normalize', () => {
  const inLab = (members, options) => normalize(schema, at(), members, options);

  it('makes names and values canonical, with keys first', () => {
    const tree = inLab({
      'example-lab:big': '+007',
      ratio: '-01.50',
      colour: 'red',
      rights: 'write  read',
      blob: 'YW\nJj',
      step: [],
      link: [{ note: 'n', to: 'b', from: 'a' }],
    });
    const expected = { big: '7', ratio: '-1.5', colour: 'example-lab:red', rights: 'read write', blob: 'YWJj' };
    assert.equal(JSON.stringify(tree), JSON.stringify({ ...expected, link: [{ from: 'a', to: 'b', note: 'n' }] }));
  });

  it('agrees with libyang on the canonical form of prefixes', async () => {
    const random = seeded(4);
    const groups = () => random.list(8, () => random.pick(['0', '0', '0', '0000', '1', 'FFFF', '0a0'])).join(':');
    const typed = random.list(500, () => `${groups()}/${random.pick([128, random.below(129)])}`);
    const byOurForm = new Map(typed.map(prefix => [inLab({ prefix: [prefix] }).prefix[0], prefix]));
    // With a previous tree, the engine takes the candidate as it is.
    const checked = await engine.validate(lab({ prefix: [...byOurForm.values()] }), {});
    assert.deepEqual(checked[LAB].prefix.toSorted(), [...byOurForm.keys()].sort());
  });

  it('coerces values as people type them, when lenient', () => {
    const typed = { lab: { title: 5, count: '2', big: 9, on: 'true', flag: null, limit: '7', step: 'a', link: null } };
    const meant = lab({ title: '5', count: 2, big: '9', on: true, flag: [null], limit: 7, step: ['a'] });
    assert.deepEqual(normalize(schema, [], typed, { lenient: true }), meant);
  });

  for (const [members, expected] of [
    [{ colur: 'red' }, 'unknown-element: unknown node "colur"; did you mean "colour"?'],
    [JSON.parse('{"__proto__":{}}'), 'unknown-element: unknown node "__proto__"'],
    [{ title: 'a', 'example-lab:title': 'b' }, 'bad-element: "title" is given twice'],
    [{ count: '2' }, 'invalid-value /count: "count" must be a number, not the string "2"'],
    [{ ratio: '-' }, 'invalid-value /ratio: "-" is not valid: expected decimal64 (at most 8 decimals)'],
    [{ count: 1e21 }, 'invalid-value /count: "1e+21" is not valid: expected uint8 (1..10)'],
    [{ title: null }, 'invalid-value /title: "title" has no value'],
    [{ title: 'a\u0000' }, 'invalid-value /title: "title" holds a character that YANG forbids'],
    [{ title: '\ud83d' }, 'invalid-value /title: "title" holds a character that YANG forbids'],
    [{ step: 'a' }, 'invalid-value /step: "step" must be an array, not a string'],
    [{ step: [['a']] }, 'invalid-value /step: "step" must be a string, not an array'],
    [{ sample: [[]] }, 'invalid-value /sample: an entry of "sample" must be an object, not an array'],
    [{ sample: [{ kind: 'solid' }] }, 'missing-element /sample: an entry of "sample" lacks its key "name"'],
    [{ sample: [{ nam: 'a' }] }, 'unknown-element /sample: unknown node "nam"; did you mean "name"?'],
    [{ prefix: ['::/0', '::1/0'] }, `invalid-value /prefix[.='::/0']: this entry of "prefix" is given twice`],
    [
      { sample: [solid('a', { fridge: 'f' })] },
      `bad-element /sample[name='a']: "shelf" and "fridge" are two cases of the choice "store": give one`,
    ],
    [
      { sample: [solid('a', { age: 1 })] },
      `invalid-value /sample[name='a']/age: "age" is state data, which cannot be configured`,
    ],
  ]) {
    it(`refuses ${JSON.stringify(members)}`, async () => assert.equal(await refusal(() => inLab(members)), expected));
  }
});
