import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { drawTree } from '../../dist/yang/diagram.js';
import { parsePath } from '../../dist/yang/path.js';
import { linkSchema } from '../../dist/yang/schema.js';
import { scratchDir, testScope } from '../support/cleanup.js';
import { LAB, LAB_DIR, at, engine, schema, start } from './lab.js';

describe('the schema', () => {
  const scope = testScope();
  const node = path => parsePath(schema, path).at(-1).node;

  it('round-trips through JSON', () => {
    const options = { descriptions: true };
    assert.equal(
      drawTree(linkSchema(JSON.parse(JSON.stringify(schema))).root, options),
      drawTree(schema.root, options),
    );
  });

  it('knows secrets, also a hash that NACM lets everyone read', () => {
    const users = '/ietf-alto:alto/alto-server/listen/http/http-server-parameters/client-authentication/users/user';
    const hash = node(`${users}/basic/password/hashed-password`);
    assert.deepEqual([hash.secret, hash.nacm], [true, 'default-deny-write']);
    assert.deepEqual([node(`/${LAB}/pin`).secret, node(`/${LAB}/title`).secret], [true, false]);
  });

  it('is drawn as a tree', () => {
    assert.equal(
      drawTree(at('/sample')[1].node, { depth: 2 }),
      `+--rw sample* [name]
   +--rw name   string
   +--rw serial?   uint32
   +--rw kind   enumeration
   +--rw depth?   uint8 = 5
   +--rw twin?   -> sample/name
   +--rw tank ...
   +--rw (store)
   |  +--:(shelf)
   |  |  +--rw shelf?   uint8
   |  +--:(cold)
   |     +--rw fridge   string
   |     +--rw degrees?   int8 = 4
   +--ro age?   uint32
`,
    );
    assert.match(
      drawTree(at()[0].node, { descriptions: true }),
      /^\+--rw example-lab:lab\n +\| +A bench of samples\.\n/,
    );
  });

  it('lists its modules with their features, deviations and locations', () => {
    const library = engine.library(name => `https://alto.example/${name}`);
    const [{ module: modules, 'import-only-module': imported }] =
      library['ietf-yang-library:yang-library']['module-set'];
    const alto = modules.find(({ name }) => name === 'ietf-alto');
    assert.deepEqual([alto.deviation, alto.location], [['altod-deviations'], ['https://alto.example/ietf-alto']]);
    assert.ok(alto.feature.includes('path-vector'));
    assert.equal(library['ietf-yang-library:modules-state'].module.length, modules.length + imported.length);
    for (const { name, revision } of [...modules, ...imported]) {
      assert.match(engine.source(name, revision), new RegExp(`^module ${name} \\{`, 'm'));
    }
    assert.equal(engine.source('ietf-alto', '1999-01-01'), undefined);
  });

  it('takes a module from the first folder that has it, and implements no unrelated module', async () => {
    const text = readFileSync(`${LAB_DIR}/example-lab.yang`, 'utf8').replace('2026-12-20', '2020-01-01');
    const stranger = 'module stranger { namespace "urn:example:s"; prefix s; leaf x { type string; } }';
    const files = {
      'example-lab@2020-01-01.yang': `\uFEFF${text.replaceAll('\n', '\r\n')}`,
      'stranger.yang': stranger,
    };
    const other = await start({ yangDirs: [scratchDir(scope, files), LAB_DIR] });
    scope.defer(() => other.close());
    assert.equal(other.schema.modules.get('example-lab').revision, '2020-01-01');
    assert.ok(!other.schema.modules.has('stranger'));
  });

  it('names the file or folder that it cannot use', async () => {
    const folder = scratchDir(scope, { 'ietf-alto-stats.yang': 'module ietf-alto-stats {\n  namespac "x";\n}' });
    await assert.rejects(start({ yangDirs: [folder] }), /ietf-alto-stats\.yang: .*namespac.*line 2/);
    await assert.rejects(start({ yangDirs: [`${folder}/absent`] }), /cannot read the YANG folder .*absent/);
  });
});
