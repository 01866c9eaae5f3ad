// Validating only a part of the configuration must give what validating the whole gives.
import assert from 'node:assert/strict';
import { silentLog } from '../../dist/support/log.js';
import { mergeAt, removeAt, replaceAt } from '../../dist/yang/edit.js';
import { findIndependentLists } from '../../dist/yang/independent-lists.js';
import { normalize } from '../../dist/yang/normalize.js';
import { parsePath } from '../../dist/yang/path.js';
import { isKey, linkSchema } from '../../dist/yang/schema.js';
import { subtreeOf } from '../../dist/yang/walk.js';
import { scratchDir, suiteScope } from '../support/cleanup.js';
import { costType, listenHttp, resource, source, staticMap } from '../support/config.js';
import { seeded } from '../support/random.js';
import { schema as labSchema, start } from './lab.js';

const SERVER = '/ietf-alto:alto/alto-server';

describe('independent lists', () => {
  const leaf = (name, more) => ({ kind: 'leaf', name, module: 'm', type: { base: 'string' }, ...more });
  const reference = leafref => ({ type: { base: 'string', leafref } });

  /** Whether /top/item is independent, with these facts on the list, its leaf "x", "top" and the leaf /top/beside. */
  function isIndependent({ list, inside, top, beside }) {
    const children = [leaf('id'), leaf('kind'), leaf('x', inside)];
    const item = { kind: 'list', name: 'item', module: 'm', keys: ['id'], children, ...list };
    const members = [item, leaf('mode'), leaf('beside', beside)];
    const nodes = [{ kind: 'container', name: 'top', module: 'm', children: members, ...top }];
    return findIndependentLists(linkSchema({ modules: [], nodes })).lists.length === 1;
  }

  const INDEPENDENT = [
    {},
    { inside: { mandatory: true, must: [". != 'a/b' and (../m:kind or not(../id))"] } },
    { inside: { when: ["derived-from-or-self(../kind, 'm:one')"] } },
    { inside: reference('/top/item/id') },
    { inside: reference('../../mode') },
    { inside: reference('../kind') },
    { beside: reference('../item/id') },
    { beside: { must: ['../mode = 1.5'] } },
    { list: { must: ['kind or x'] } },
    { top: { must: ['mode'] } },
  ];
  const TIED = [
    { list: { unique: true } },
    { list: { minElements: 1 } },
    { list: { maxElements: 9 } },
    { list: { when: ['kind'] } },
    { list: { cases: [{ choice: 'c', module: 'm', case: 'a', mandatory: true }] } },
    { list: { must: ['../mode'] } },
    { list: { keys: ['id', 'kind'] }, beside: reference('../item/id') },
    { top: { kind: 'list', keys: ['mode'], unique: true } },
    { top: { when: ['true()'] } },
    { top: { must: ['count(item) < 3'] } },
    { top: { must: ['count(*) < 3'] } },
    { top: { must: ["contains(., 'a')"] } },
    { top: { must: ['string-length() < 9'] } },
    { inside: { must: ['../../mode'] } },
    { inside: { must: ['../kind or /top/mode'] } },
    { inside: { must: ['../kind or/top/mode'] } },
    { inside: { must: ['.. / .. / mode'] } },
    { inside: { must: ['../kind/../../mode'] } },
    { inside: { must: ['(..)/../mode'] } },
    { inside: { must: ['//mode'] } },
    { inside: { must: ['ancestor::top/mode'] } },
    { inside: { must: ['deref(.)'] } },
    { inside: { must: ['../kind[../../mode]'] } },
    // This is how a "when" on an augment or a choice reads.
    { inside: { when: ['../mode'] } },
    { inside: reference('/top/item/kind') },
    { inside: reference('/top/item[kind = current()/../kind]/id') },
    { inside: { type: { base: 'union', members: [reference('/top/mode').type, { base: 'uint8' }] } } },
    { beside: { must: ['../item/kind'] } },
    { beside: { when: ['item'] } },
    { beside: { type: { base: 'instance-identifier' } } },
  ];

  it('are those whose entries only plain leafrefs tie to the rest', () => {
    for (const facts of INDEPENDENT) assert.ok(isIndependent(facts), JSON.stringify(facts));
    for (const facts of TIED) assert.ok(!isIndependent(facts), JSON.stringify(facts));
  });

  it('are found from constraints that libyang has compiled', () => {
    const nodeOf = path => parsePath(labSchema, path).at(-1).node;
    assert.equal(nodeOf('/example-lab:lab/sample').unique, true);
    assert.equal(nodeOf('/example-lab:lab/link').unique, undefined);
    assert.equal(nodeOf('/example-lab:lab/link').maxElements, undefined);
    assert.deepEqual(nodeOf('/example-lab:lab/sample/degrees').must, ['. < 10']);
    assert.equal(nodeOf(`${SERVER}/data-source/source-params/altod-source:http/header`).maxElements, 32);
    assert.equal(nodeOf(`${SERVER}/data-source/source-params/altod-source:http`).must.length, 1);
  });
});

describe('partial validation', () => {
  const scope = suiteScope();
  const scopes = [];
  let partial;
  let whole;

  before(async () => {
    const log = { ...silentLog, debug: fields => scopes.push(fields.scope) };
    partial = await start({ yangDirs: [], log });
    scope.defer(() => partial.close());
    whole = await start({ yangDirs: [scratchDir(scope)], log });
    scope.defer(() => whole.close());
  });

  const NAMES = ['a', 'b', 'c', 'd', 'e', 'f'];
  const TYPES = ['network-map', 'cost-map', 'endpoint-cost', 'update', 'ird'];

  function initialConfig() {
    const user = NAMES.slice(0, 3).map(name => ({ 'user-id': name, basic: { username: name } }));
    const http = {
      ...listenHttp(8000).http,
      'http-server-parameters': { 'client-authentication': { users: { user } } },
    };
    const server = {
      listen: { http },
      'cost-type': NAMES.slice(0, 4).map(name => costType(name)),
      'auth-client': NAMES.slice(0, 3).map(name => ({ 'client-id': name, 'http-auth-client': { 'user-id': name } })),
      role: NAMES.slice(0, 3).map(name => ({ 'role-name': name, client: [name] })),
      'data-source': NAMES.slice(0, 4).map(name => source(name, 'file', { path: name })),
      resource: [
        staticMap('a', { east: ['192.0.2.0/24'] }),
        resource('b', 'network-map', { 'from-source': { source: ['b'] } }, { roles: ['b'] }),
        resource('c', 'cost-map', { 'shortest-path': { source: 'c' } }, { dependency: ['b'], 'cost-type-name': ['b'] }),
        resource('d', 'update', { stream: {} }, { dependency: ['c'] }),
      ],
    };
    return { 'ietf-alto:alto': { 'alto-server': server } };
  }

  function randomEntry(random) {
    const name = () => random.pick(NAMES);
    const some = () => [...new Set(random.list(random.below(2), name))];
    const costs = { dependency: some(), roles: some(), 'cost-type-name': some() };
    const cost = [{ src: name(), dst: name(), value: random.pick(['1.50', '2', '0.1234567890123456789']) }];
    return random.pick([
      ['resource', staticMap(name(), { [name()]: [random.pick(['2001:DB8::/32', '192.0.2.0/33', '10.0.0.1/8'])] })],
      ['resource', resource(name(), 'cost-map', { static: { cost } }, costs)],
      ['resource', resource(name(), 'endpoint-cost', { 'shortest-path': { source: name() } }, costs)],
      ['resource', resource(name(), 'update', { tips: {} }, { dependency: some() })],
      ['resource', { 'resource-id': name(), 'resource-type': random.pick(TYPES) }],
      ['resource', { 'resource-id': name(), 'resource-limits': { 'notify-upd-stream-limit': '5' } }],
      [
        'data-source',
        source(name(), 'http', { url: 'http://127.0.0.1/', [random.pick(['username', 'password'])]: 'x' }),
      ],
      ['data-source', source(name(), 'file', { path: name() })],
      ['cost-type', costType(name())],
      ['role', { 'role-name': name(), client: some() }],
      ['auth-client', { 'client-id': name(), 'http-auth-client': { 'user-id': name() } }],
    ]);
  }

  /** The same seed gives the same edit under either engine. */
  function randomEdit(random, schema, tree) {
    const server = parsePath(schema, SERVER);
    const kind = random.below(20);
    if (kind < 10) {
      const [list, entry] = randomEntry(random);
      const members = normalize(schema, server, { [list]: [entry] });
      if (kind < 3) return mergeAt(schema, tree, server, members);
      const path = parsePath(schema, `${SERVER}/${list}`);
      const { node } = path.at(-1);
      if (kind > 3) return replaceAt(tree, [...server, { node, keys: [entry[node.keys[0]]] }], members[list][0]);
      // This may give two entries the same key.
      return replaceAt(tree, path, [...members[list], ...(tree['ietf-alto:alto']['alto-server'][list] ?? [])]);
    }
    const all = [...subtreeOf({ node: schema.root, path: [], value: tree })];
    const { node, path, value } = random.pick(all.filter(({ node, path }) => path.length > 2 && !isKey(node)));
    if (kind < 13) return removeAt(tree, path);
    if (kind < 15) return removeAt(tree, path.slice(0, path.findLastIndex(step => step.keys) + 1 || undefined));
    if (node.kind !== 'leaf' || typeof value !== 'string') return replaceAt(tree, path, structuredClone(value));
    return replaceAt(tree, path, random.pick(node.type.values ?? NAMES));
  }

  /** The text has the order of members too, which a client sees. */
  async function outcome(engine, previous, seed) {
    const random = seeded(seed);
    let candidate = previous;
    for (let edits = random.chance(0.3) ? 2 : 1; edits > 0; edits--)
      candidate = randomEdit(random, engine.schema, candidate);
    try {
      const config = await engine.validate(candidate, previous);
      return { config, seen: JSON.stringify([config === previous, config, await engine.withDefaults(config)]) };
    } catch (error) {
      if (!error.tag) throw error;
      return { config: previous, error, seen: JSON.stringify({ ...error, message: error.message }) };
    }
  }

  it('gives the verdicts, errors and trees of the whole validation after random edits', async () => {
    const refusals = new Set();
    for (let run = 0; run < 12; run++) {
      let quick = { config: await partial.validate(initialConfig()) };
      let plain = { config: await whole.validate(initialConfig()) };
      for (let seed = 40 * run; seed < 40 * (run + 1); seed++) {
        [quick, plain] = await Promise.all([outcome(partial, quick.config, seed), outcome(whole, plain.config, seed)]);
        assert.equal(quick.seen, plain.seen, `seed ${seed}`);
        if (plain.error) refusals.add(plain.error.appTag ?? plain.error.tag);
      }
    }
    assert.ok(scopes.filter(each => each === 'part').length > scopes.length / 3);
    for (const tag of ['instance-required', 'must-violation', 'too-few-elements', 'missing-element', 'unknown-element'])
      assert.ok(refusals.has(tag), tag);
  });

  async function scopesOf(engine, edit) {
    const previous = await engine.validate(initialConfig());
    scopes.length = 0;
    await engine.validate(
      edit(previous, below => parsePath(engine.schema, SERVER + below)),
      previous,
    );
    return [...scopes];
  }

  const describeC = (tree, at) => replaceAt(tree, at("/resource[resource-id='c']/description"), 'new');

  it('is used for an edit of a resource, with the chain of entries that it refers to', async () => {
    assert.deepEqual(await scopesOf(partial, describeC), ['part']);
  });

  it('is not used when something that entries may refer to is deleted', async () => {
    const edit = (tree, at) => removeAt(tree, at("/cost-type[cost-type-name='d']"));
    assert.deepEqual(await scopesOf(partial, edit), ['whole']);
  });

  it('is not tried with modules from another folder', async () => {
    assert.deepEqual(await scopesOf(whole, describeC), []);
  });
});
