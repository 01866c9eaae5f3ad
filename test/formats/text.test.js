import assert from 'node:assert/strict';
import { decodeText, lineFinder, parseJson } from '../../dist/support/text.js';
import { escapeXml, escapeXmlAttribute, parseXml } from '../../dist/support/xml.js';
import { seeded } from '../support/random.js';

describe('text', () => {
  const TEXT = 'Zürich – 5 €';
  const little = text => Buffer.from(text, 'utf16le');

  for (const [title, bytes] of Object.entries({
    'UTF-8': Buffer.from(TEXT),
    'UTF-8 with a mark': Buffer.from(`\ufeff${TEXT}`),
    'UTF-16LE with a mark': little(`\ufeff${TEXT}`),
    'UTF-16BE with a mark': little(`\ufeff${TEXT}`).swap16(),
    'UTF-16LE without one': little(TEXT),
    'Windows-1252': Buffer.from('Z\xfcrich \x96 5 \x80', 'latin1'),
    'UTF-8 with a stray byte': Buffer.concat([Buffer.from('Zürich – 5 '), Buffer.of(0x80)]),
  })) {
    it(`decodes ${title}`, () => assert.equal(decodeText(bytes), TEXT));
  }

  it('counts LF, CRLF and CR as one line end each', () => {
    assert.deepEqual([0, 2, 5, 7, 2].map(lineFinder('a\nb\r\nc\rd')), [1, 2, 3, 4, 2]);
  });

  it('gives the line and cause of bad JSON, and none of its content', () => {
    assert.throws(() => parseJson('{\n"password": "hunter2"\n"b": 1}', 'f.json'), {
      message: 'f.json line 3: not valid JSON: a comma is expected',
    });
    assert.throws(() => parseJson('['.repeat(100_000), 'f.json'), /nests deeper than 100/);
  });
});

describe('XML', () => {
  it('resolves namespaces, and keeps lines and text', () => {
    const root = parseXml('\n<a xmlns="urn:a" xmlns:p="urn:p">\r\n<p:b>x<![CDATA[<y>]]></p:b>\n<c xmlns=""/></a>', 'f');
    const facts = [root, ...root.children].map(({ name, namespace, line }) => [name, namespace, line]);
    assert.deepEqual(facts, [
      ['a', 'urn:a', 2],
      ['b', 'urn:p', 3],
      ['c', '', 4],
    ]);
    assert.deepEqual([root.children[0].text, root.children[1].prefixes.p], ['x<y>', 'urn:p']);
    assert.throws(() => parseXml('<a>\n<q:b/></a>', 'f'), /f line 2: .*"q" is not declared/);
  });

  it('honours a declared encoding, unless the bytes are Unicode', () => {
    const document = '<?xml version="1.0" encoding="ISO-8859-15"?><a>';
    assert.equal(parseXml(Buffer.from(`${document}\xa4</a>`, 'latin1'), 'f').text, '€');
    assert.equal(parseXml(Buffer.from(`${document}€</a>`), 'f').text, '€');
  });

  it('never expands an entity', () => {
    assert.throws(() => parseXml('<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>', 'f'), /entity isn't defined/);
  });

  it('counts levels exactly, whatever looks like a tag', () => {
    const nest = levels => `${'<a b="/>"><!-- <a> --><e/>'.repeat(levels)}${'</a>'.repeat(levels)}`;
    assert.equal(parseXml(nest(4), 'f', 5).name, 'a');
    assert.throws(() => parseXml(nest(5), 'f', 5), /nests deeper than 5/);
    assert.throws(() => parseXml(`<!DOCTYPE a [${'</a>'.repeat(50_000)}]>${nest(50_000)}`, 'f'), /nests deeper/);
  });

  it('escapes text and attributes so that they come back unchanged', () => {
    const random = seeded(1);
    for (let round = 0; round < 200; round++) {
      const text = random.list(8, () => random.pick([...'<>&"\'\t\r\n ]é😀'])).join('');
      const { attributes, text: content } = parseXml(`<a b="${escapeXmlAttribute(text)}">${escapeXml(text)}</a>`, 'f');
      assert.deepEqual([attributes.b, content], [text, text]);
    }
  });
});
