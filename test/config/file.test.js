import assert from 'node:assert/strict';
import { formatConfigError, parseConfig } from '../../dist/config/file.js';
import { seeded } from '../support/random.js';
import { LAB, engine, lab, schema, solid } from '../yang/lab.js';

const FILES = {
  'c.json': `{
  "example-lab:lab": {
    "title": "Zürich",
    "prefix": [
      "2001:DB8::/32"],
    "sample": [
      { "name": "a", "kind": "solid", "shelf": 1 },
      { "name": "b",
        "kind": "solid", "shelf": 1 }
    ]
  }
}`,
  'c.xml': `<?xml version="1.0" encoding="UTF-8"?>
<lab xmlns="urn:example:lab">
  <title>Zürich</title>
  <!-- prefixes -->
  <prefix>2001:DB8::/32</prefix>

  <sample><name>a</name><kind>solid</kind><shelf>1</shelf></sample>
  <sample><name>b</name>
    <kind>solid</kind><shelf>1</shelf></sample>
</lab>`,
  'c.yaml': `# a lab
example-lab:lab:
  title: Zürich
  prefix:
    - 2001:DB8::/32
  sample:
    - { name: a, kind: solid, shelf: 1 }
    - name: b
      kind: solid
      shelf: 1
`,
};
const MEANT = lab({ title: 'Zürich', prefix: ['2001:db8::/32'], sample: [solid('a'), solid('b')] });

const parse = (name, text) => parseConfig(Buffer.from(text), name, schema);

async function errorFor(name, text) {
  let file;
  try {
    file = parse(name, text);
    await engine.validate(file.tree);
  } catch (error) {
    return (file ? formatConfigError(file, error) : error.message).replace(`/${LAB}`, '');
  }
  assert.fail('it was accepted');
}

describe('configuration files', () => {
  for (const [name, text] of Object.entries(FILES)) {
    it(`${name} reads the same however it is saved or named`, () => {
      const utf16 = Buffer.from(`\uFEFF${text}`, 'utf16le');
      const saved = [`\uFEFF${text}`, text.replaceAll('\n', '\r\n'), text.replaceAll('\n', '\r'), utf16];
      for (const bytes of [text, ...saved, Buffer.from(utf16).swap16(), Buffer.from(text, 'latin1')]) {
        const file = parse(name, bytes);
        assert.deepEqual(file.tree, MEANT);
        assert.equal(file.lineOf(`/${LAB}/sample[name='b']/kind`), 9);
      }
      assert.deepEqual(parse('standard input', text).tree, MEANT);
    });

    it(`${name} is refused with the line of the error`, async () => {
      const broken = (from, to) => errorFor(name, text.replaceAll(from, to));
      assert.equal(await broken('title', 'titel'), `${name}:3: : unknown node "titel"; did you mean "title"?`);
      assert.match(await broken('/32', '/320'), /^c\.\w+:5: \/prefix\[.*: "2001:[^ ]*320" is not valid/);
      assert.match(
        await broken(/\bb\b/g, 'a'),
        /^c\.\w+:8: \/sample\[name='a']: this entry of "sample" is given twice/,
      );
      assert.match(await broken('solid', 'liquid'), /^c\.\w+:7: \/sample\[name='a']\/tank\/valve: "valve" needs/);
    });

    it(`${name} gives a tree or a refusal when it is damaged`, () => {
      const random = seeded(7);
      for (let round = 0; round < 400; round++) {
        try {
          parse(name, random.mutate(text));
        } catch (error) {
          assert.deepEqual([error.name, error.message.startsWith(`${name}:`)], ['InputError', true], error.stack);
        }
      }
    });
  }

  it('gives each scalar the type of its leaf, and keeps every digit', () => {
    const json = '{"lab": {"title": 1.10, "count": "2", "big": 18446744073709551615, "ratio": 1e-7, "limit": 7.0}}';
    const meant = { title: '1.10', count: 2, big: '18446744073709551615', ratio: '0.0000001', limit: 7 };
    assert.deepEqual(parse('c.json', json).tree, lab(meant));
    const yaml = 'lab: { step: [007, 0x1F, no, True, 1e3], on: yes, flag: , big: 0x10, colour: red }';
    const step = ['007', '0x1F', 'no', 'True', '1e3'];
    assert.deepEqual(
      parse('c.yml', yaml).tree,
      lab({ step, on: true, flag: [null], big: '16', colour: 'example-lab:red' }),
    );
  });

  it('reads XML elements side by side or wrapped, and JSON as RESTCONF wraps it', () => {
    const two = '<lab><count>2</count></lab>\n<nacm xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-acm"/>';
    const meant = { ...lab({ count: 2 }), 'ietf-netconf-acm:nacm': {} };
    for (const xml of [
      two,
      `<?xml version="1.0"?>${two}`,
      `<config>${two}</config>`,
      `<rpc-reply><data>${two}</data></rpc-reply>`,
    ]) {
      assert.deepEqual(parse('c.xml', xml).tree, meant);
    }
    assert.deepEqual(parse('c.json', JSON.stringify({ 'ietf-restconf:data': meant })).tree, meant);
  });

  it('reads a code page that XML declares, and guesses none', async () => {
    const cyrillic = text => Buffer.from(text.replace('WORD', '\xcc\xe8\xf0'), 'latin1');
    const xml = cyrillic('<?xml version="1.0" encoding="windows-1251"?><lab><title>WORD</title></lab><nacm/>');
    assert.equal(parse('c.xml', xml).tree[LAB].title, 'Мир');
    assert.match(await errorFor('c.yaml', cyrillic('lab:\n  title: WORD')), /^c\.yaml:2: the text is not UTF-8/);
  });

  it('follows the anchors and merges of YAML', () => {
    const yaml = 'lab:\n  sample:\n    - &first { name: a, kind: solid, shelf: 1 }\n    - { <<: *first, name: b }';
    assert.deepEqual(parse('c.yaml', yaml).tree, lab({ sample: [solid('a'), solid('b')] }));
  });

  const valves = `{ valve: [${Array.from({ length: 2000 }, (_, index) => index)}] }`;
  const bomb = `lab:\n  sample: [&a { name: a, tank: ${valves} }${', *a'.repeat(2000)}]`;
  for (const [name, text, expected] of [
    ['c.json', '{\n"lab": {},\n}', /^c\.json:3: not valid JSON/],
    ['c.json', '{"lab": {"on": true,\n"on": false}}', /^c\.json:2: .*"on" is given twice/],
    ['sites.csv', 'prefix,pid\n192.0.2.0/24,a\n', /^sites\.csv: it is no configuration in JSON, XML or YAML/],
    ['c.json', '[]', /^c\.json: the configuration must be an object$/],
    ['c.json', ' \n', /^c\.json: the file is empty/],
    ['c.yaml', '# nothing\n', /^c\.yaml: the file is empty/],
    ['c.yaml', 'lab:\n  sample:\n    - name: a\n    - kind: solid', /^c\.yaml:4: .*lacks its key "name"/],
    ['c.yaml', 'lab:\n\ttitle: x', /^c\.yaml:2: not valid YAML: tabs/],
    ['c.yaml', 'lab:\n  title:\u00a0x\n  on: true', /^c\.yaml:2: .*no-break space/],
    ['c.yaml', 'lab: {}\n---\nlab: {}', /more than one document/],
    [
      'c.yaml',
      'lab:\n  pin: !hunter2',
      /^c\.yaml:2: not valid YAML: a tag is not known; quote a value that starts with !$/,
    ],
    [
      'c.yaml',
      'lab:\n  pin: *hunter2',
      /^c\.yaml:2: an alias has no anchor before it; quote a value that starts with \*$/,
    ],
    ['c.yaml', 'lab: { pin:hunter2 }', /: unknown node "pin…"; put a colon and a space between "pin" and its value$/],
    ['c.yaml', 'lab: { pin: a,hunter2 }', /: an unknown node follows "pin"; quote a value that has a comma$/],
    ['c.xml', '<lab>\n<pin>a&hunter2;</pin></lab>', /^c\.xml:2: not well-formed XML in a line with a secret; .*&lt;$/],
    ['c.xml', '<lab>\n<pin>a<hunter2></pin></lab>', /^c\.xml:2: not well-formed XML in a line with a secret; .*&lt;$/],
    ['c.yaml', 'lab: &a { <<: *a }', /merges nest deeper/],
    ['c.yaml', bomb, /aliases expand to more than/],
    ['c.yaml', `lab: ${'['.repeat(100_000)}`, /^c\.yaml:1: /],
    ['c.xml', '<lab/>\n<nacm>\n</lab>', /^c\.xml:\d: not well-formed XML/],
    ['c.xml', '<!DOCTYPE lab [<!ENTITY e "x">]>\n<lab><title>&e;</title></lab>', /^c\.xml:2: .*entity/],
  ]) {
    it(`refuses ${JSON.stringify(text.slice(0, 40))}`, async () => assert.match(await errorFor(name, text), expected));
  }

  it('refuses a file past the size limit', () => {
    assert.throws(
      () => parseConfig(Buffer.alloc(65 * 2 ** 20), 'c.json', schema),
      /c\.json: the file has more than 64 MiB/,
    );
  });
});
