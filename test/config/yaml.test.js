// YAML as other tools write and read it.
import assert from 'node:assert/strict';
import { parse } from 'yaml';
import { formatYaml } from '../../dist/cli/terminal.js';
import { readDocument } from '../../dist/config/document.js';
import { parseYamlSyntax } from '../../dist/config/yaml.js';
import { linkSchema } from '../../dist/yang/schema.js';

const leaf = (name, base) => ({ kind: 'leaf', name, module: 'm', type: { base } });
const { root } = linkSchema({ modules: [], nodes: [leaf('count', 'uint32'), leaf('name', 'string')] });
const read = text => readDocument(root, parseYamlSyntax(text, 'a.yaml')());

describe('YAML of other tools', () => {
  it('quotes the text that YAML 1.1 takes for something else', () => {
    const texts = [
      'NO',
      'y',
      'off',
      '64512:30',
      '1:2:3.5',
      '0100',
      '1_000',
      '0b11',
      '2026-01-31',
      '=',
      '<<',
      '~',
      'a\tb',
    ];
    for (const text of texts) {
      assert.match(formatYaml([text]), /^- ["']/, text);
      for (const version of ['1.1', '1.2']) assert.deepEqual(parse(formatYaml([text]), { version }), [text]);
    }
    assert.equal(formatYaml(['north', '192.0.2.0/24', 30]), '- north\n- 192.0.2.0/24\n- 30\n');
  });

  it('passes over empty documents, but refuses a second one that has content', () => {
    assert.deepEqual(read('---\n# nothing\n---\ncount: 1\n---\n...\n---\n'), { 'm:count': '1' });
    assert.equal(parseYamlSyntax('---\n---\n', 'a.yaml')(), undefined);
    assert.throws(() => read('count: 1\n---\n---\ncount: 2\n'), /line 3: .*more than one document/);
    assert.throws(() => read('count: 1\n---\n!unknown\n'), /line 3: .*tag is not known/);
  });

  it('reads numbers by the version that the file declares, and text as it is written', () => {
    const declared = number => read(`%YAML 1.1\n---\ncount: ${number}`)['m:count'];
    assert.deepEqual(['0100', '1_000', '1:30', '0b11', '100'].map(declared), ['64', '1000', '90', '3', '100']);
    assert.equal(Number(read('count: 0100')['m:count']), 100);
    assert.deepEqual(read('%YAML 1.1\n---\n<<: { name: NO }'), { 'm:name': 'NO' });
  });
});
