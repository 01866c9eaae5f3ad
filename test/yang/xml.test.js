import assert from 'node:assert/strict';
import { parseXml } from '../../dist/support/xml.js';
import { decodeXml } from '../../dist/yang/xml-decode.js';
import { encodeXml } from '../../dist/yang/xml-encode.js';
import { seeded } from '../support/random.js';
import { at, awkwardText, lab, liquid, refusal, schema } from './lab.js';

const NS = 'xmlns="urn:example:lab"';
const ALTO = 'urn:ietf:params:xml:ns:yang:ietf-alto';

describe('YANG data in XML', () => {
  const decode = (xml, path = []) => decodeXml(schema, path, parseXml(`<all>${xml}</all>`, 'the body').children);
  const inLab = members => encodeXml(schema, at()[0].node, members);

  it('round-trips every type and any string, indented or not', () => {
    const random = seeded(6);
    for (let round = 0; round < 100; round++) {
      const tree = lab({
        title: awkwardText(random),
        count: 4,
        big: '18446744073709551615',
        ratio: '0.5',
        on: false,
        flag: [null],
        colour: 'example-lab:crimson',
        pointer: "/ietf-alto:alto/alto-server/cost-type[cost-type-name='a:b/c']/example-lab:description",
        limit: random.pick([7, 'none']),
        step: [...new Set(random.list(3, () => awkwardText(random)))],
        sample: [liquid(awkwardText(random))],
      });
      assert.deepEqual(decode(encodeXml(schema, schema.root, tree, { indent: random.pick(['', undefined]) })), tree);
    }
  });

  it('writes keys first, and declares the prefixes of values', () => {
    assert.equal(inLab({ link: [{ to: 'b', from: 'a' }] }), `<link ${NS}><from>a</from><to>b</to></link>`);
    assert.equal(
      inLab({ pointer: "/ietf-alto:alto/alto-client[client-id='c']" }),
      `<pointer ${NS} xmlns:ietf-alto="${ALTO}">/ietf-alto:alto/ietf-alto:alto-client[ietf-alto:client-id='c']</pointer>`,
    );
  });

  it('writes annotations as attributes', () => {
    const marks = { 'ietf-netconf-with-defaults:default': true, 'ietf-origin:origin': 'ietf-origin:default' };
    const { attributes, prefixes } = parseXml(inLab({ count: 3, '@count': marks }), 'the answer');
    assert.deepEqual([attributes['wd:default'], attributes['ietf-origin:origin']], ['true', 'ietf-origin:default']);
    assert.equal(prefixes['ietf-origin'], 'urn:ietf:params:xml:ns:yang:ietf-origin');
  });

  it('reads any prefixes, interleaved entries, and space around a number', () => {
    const xml = `<z:step xmlns:z="urn:example:lab">a</z:step><count ${NS}> 2 </count><step ${NS}>b</step>
      <colour ${NS} xmlns:q="urn:example:lab">q:red</colour>`;
    assert.deepEqual(decode(xml, at()), { step: ['a', 'b'], count: 2, colour: 'example-lab:red' });
  });

  for (const [xml, expected] of [
    ['<title>a</title>', 'unknown-namespace: "title" belongs in the namespace "urn:example:lab"'],
    [`<titel ${NS}/>`, 'unknown-element: unknown node "titel"; did you mean "title"?'],
    [`<title ${NS}/><title ${NS}/>`, 'bad-element /title: "title" is given twice'],
    [`<title ${NS}><b/></title>`, 'invalid-value /title: "title" holds a value, not elements'],
    [`<link ${NS}>text</link>`, 'invalid-value /link: "link" holds elements, not text'],
    [`<title ${NS} operation="delete"/>`, 'unknown-attribute /title: "title" takes no attribute "operation"'],
    [`<count ${NS}>many</count>`, 'invalid-value /count: "count" must be a number, not the string "many"'],
  ]) {
    it(`refuses ${xml}`, async () => assert.equal(await refusal(() => decode(xml, at())), expected));
  }
});
