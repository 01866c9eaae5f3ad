import assert from 'node:assert/strict';
import { formatShortPath, parseShortPath } from '../../dist/cli/remote/short-path.js';
import { silentLog } from '../../dist/support/log.js';
import { startYang } from '../../dist/yang/engine.js';
import { formatApiPath, formatPath } from '../../dist/yang/steps.js';
import { resource, staticMap } from '../support/config.js';
import { seeded } from '../support/random.js';

const costs = resource('costs', 'cost-map', { static: { cost: [] } });
const config = { 'ietf-alto:alto': { 'alto-server': { resource: [staticMap('net', { east: [] }), costs] } } };
const SERVER = '/ietf-alto:alto/alto-server';
const EAST = `${SERVER}/resource[resource-id='net']/alto-networkmap-params/altod-algorithm:static/pid[name='east']`;

describe('short paths', () => {
  let schema;
  const parse = text => parseShortPath(schema, text, config);
  const keysOf = text => parse(text).at(-1).keys;

  before(async () => {
    const engine = await startYang({ yangDirs: [], log: silentLog, mayDownload: true });
    ({ schema } = engine);
    await engine.close();
  });

  it('take every spelling of a node', () => {
    for (const text of [
      'resource=net/pid=east',
      'resource/net/static/pid/east/',
      '/alto/alto-server/resource[net]/pid["east"]',
      `/restconf/data${formatApiPath(parse(EAST))}`,
      EAST,
    ]) {
      assert.equal(formatPath(parse(text)), EAST, text);
    }
    assert.deepEqual([parse(''), parse('/')], [[], []]);
  });

  it('take keys with slashes, commas and percent signs', () => {
    for (const tail of ['=192.0.2.1/24', '/192.0.2.0/24', '=192.0.2.0%2F24', "[.='192.0.2.0/24']"]) {
      assert.deepEqual(keysOf(`resource=net/pid=east/prefix${tail}`), ['192.0.2.0/24']);
    }
    assert.deepEqual(keysOf('meta="a/b"'), ['a/b']);
    assert.deepEqual(keysOf("meta=it's 100%, really"), ["it's 100%, really"]);
    for (const tail of ['=a,b', '/a,b', "[dst='b'][src='a']"])
      assert.deepEqual(keysOf(`resource=costs/cost${tail}`), ['a', 'b']);
  });

  it('let the configuration decide between nodes of the same name, or else list them', () => {
    assert.equal(formatShortPath(parse('resource=costs/filtered')), 'resource=costs/alto-costmap-params/filtered');
    assert.throws(() => parse('resource=new/filtered'), /may mean:[^]*alto-costmap-params\/filtered/);
  });

  it('say what is wrong with a bad path', () => {
    assert.throws(() => parse('resorce=net'), /did you mean "resource"/);
    assert.throws(() => parse('resource=costs/cost=a'), /cost=SRC,DST/);
    assert.throws(() => parse('resource[id=net]'), /resource=RESOURCE-ID/);
    assert.throws(() => parse('listen=1'), /no list/);
  });

  it('read back what is printed, for every node and any key', () => {
    const random = seeded(3);
    const key = () => random.list(random.below(6), () => random.pick([...`a/,='"[]% 2F\né`])).join('');
    const visit = (node, above) => {
      const count = node.kind === 'leaf-list' ? 1 : node.keys.length;
      const path = [...above, count > 0 ? { node, keys: random.list(count, key) } : { node }];
      const expected = formatPath(parse(formatApiPath(path)));
      assert.equal(formatPath(parse(formatShortPath(path))), expected, formatShortPath(path));
      if (node.kind !== 'list' || count > 0) for (const child of node.children.values()) visit(child, path);
    };
    for (let round = 0; round < 5; round++) for (const top of schema.root.children.values()) visit(top, []);
  });
});
