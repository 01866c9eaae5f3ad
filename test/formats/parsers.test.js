// The XML parser and the stepwise JSON parser, against other implementations on damaged input.
import { XmlElement, XmlText, parseXml as referenceParse } from '@rgrove/parse-xml';
import assert from 'node:assert/strict';
import { decodeText, parseJson, parseJsonInSteps, withLineFeeds } from '../../dist/support/text.js';
import { parseXml } from '../../dist/support/xml.js';
import { seeded } from '../support/random.js';

/** The result, or undefined for a refusal. `isRefusal` tells a refusal from a crash. */
function outcome(parse, isRefusal = () => true) {
  try {
    return parse();
  } catch (error) {
    if (isRefusal(error)) return undefined;
    throw error;
  }
}

const isInputError = error => error.name === 'InputError';

describe('the XML parser', () => {
  const PROLOG = '<?xml version="1.0" encoding=\'UTF-8\' standalone="no"?>\n<!DOCTYPE a SYSTEM "a.dtd" [<!-- ] -->]>\n';
  const BODY =
    '<?style x?><a b="1&amp;\t2" __proto__=\'"\'>t&lt;&#x1F600;&#10;<é.1 c = "" /><!-- c - d -->\r\n' +
    '<b><![CDATA[<]]]]>😀<c/><?p?></b ></a>\n<!---->';
  const plain = ({ name, attributes, text, children }) => [name, Object.entries(attributes), text, children.map(plain)];
  const reference = ({ name, attributes, children }) => [
    name.slice(name.indexOf(':') + 1),
    Object.entries(attributes),
    children.map(child => (child instanceof XmlText ? child.text : '')).join(''),
    children.filter(child => child instanceof XmlElement).map(reference),
  ];

  it('accepts, refuses and reads what another parser does', () => {
    const random = seeded(13);
    assert.deepEqual(plain(parseXml(PROLOG + BODY, 'f')), reference(referenceParse(BODY).root));
    let accepted = 0;
    for (let round = 0; round < 20_000; round++) {
      const text = random.mutate(random.chance(0.3) ? PROLOG + BODY : BODY).toString();
      const expected = outcome(() => reference(referenceParse(text.trimStart()).root));
      const actual = outcome(() => plain(parseXml(text, 'f')), isInputError);
      // The other parser knows no namespaces, and checks less in the two declarations.
      if (!actual && /:|standalone/.test(text)) continue;
      assert.deepEqual(actual, expected, JSON.stringify(text));
      if (actual) accepted++;
    }
    assert.ok(accepted > 1000, `only ${accepted} were accepted`);
  });

  it('limits the attributes of an element', () => {
    const attributes = Array.from({ length: 10_001 }, (_, at) => ` a${at}=""`).join('');
    assert.throws(() => parseXml(`<a${attributes}/>`, 'f'), /f line 1: an element has more than 10000 attributes/);
  });
});

describe('JSON that is parsed in steps', () => {
  const TEXT =
    '{"a": [1, -0, 2.5e-3, true, null, [], {}], "__proto__": {"x": "\\u00e9\\n\\"😀"},\n"a": {"1": "", "0": 1}}';

  it('gives what JSON.parse gives, and refuses what it refuses', () => {
    const random = seeded(13);
    for (let round = 0; round < 10_000; round++) {
      const text = round === 0 ? TEXT : random.mutate(TEXT).toString();
      const expected = outcome(() => JSON.parse(text));
      for (const parse of [parseJson, parseJsonInSteps]) {
        const actual = outcome(() => parse(text, 'f'), isInputError);
        assert.deepEqual(actual, expected, JSON.stringify(text));
      }
    }
  });

  it('limits the members of one object', () => {
    assert.throws(() => parseJson(`{${'"":0,'.repeat(8_000_000)}"":0}`, 'f'), /more than 8000000 members/);
  });
});

describe('text that is rewritten in pieces', () => {
  it('is the same wherever the pieces end', () => {
    for (const lead of ['', 'a', 'ab']) {
      assert.ok(withLineFeeds(lead + '\r\n\r'.repeat(50_000)) === lead + '\n\n'.repeat(50_000));
      const text = lead + 'é '.repeat(50_000);
      assert.ok(decodeText(Buffer.concat([Buffer.from(text), Buffer.of(0x80)])) === `${text}€`);
    }
  });
});
