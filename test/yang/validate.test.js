import assert from 'node:assert/strict';
import { replaceAt } from '../../dist/yang/edit.js';
import { normalize } from '../../dist/yang/normalize.js';
import { seeded } from '../support/random.js';
import { LAB, at, awkwardText, engine, lab, liquid, refusal, schema, solid } from './lab.js';

describe('validation', () => {
  it('keeps what was set, in its order, and adds no default', async () => {
    const config = lab({ count: 3, prefix: ['203.0.113.0/24', '192.0.2.0/24'], sample: [solid('z'), liquid('a')] });
    assert.deepEqual(await engine.validate(config), config);
    assert.deepEqual(await engine.validate(lab({})), {});
  });

  it('adds the defaults whose "when" and case hold, on request', async () => {
    const cold = { name: 'c', kind: 'solid', fridge: 'f' };
    const { [LAB]: full } = await engine.withDefaults(lab({ sample: [solid('s'), liquid('l'), cold] }));
    assert.deepEqual(full, { count: 3, sample: [solid('s'), liquid('l', { depth: 5 }), { ...cold, degrees: 4 }] });
  });

  it('shares what did not change with the previous tree, with and without defaults', async () => {
    const before = await engine.validate(lab({ step: ['a'], sample: [liquid('a'), solid('b')] }));
    assert.equal(await engine.validate(structuredClone(before), before), before);
    const after = await engine.validate(structuredClone(replaceAt(before, at("/sample[name='b']/shelf"), 2)), before);
    for (const [old, now] of [
      [before, after],
      [await engine.withDefaults(before), await engine.withDefaults(after)],
    ]) {
      assert.equal(now[LAB].step, old[LAB].step);
      assert.equal(now[LAB].sample[0], old[LAB].sample[0]);
      assert.deepEqual([old[LAB].sample[1].shelf, now[LAB].sample[1].shelf], [1, 2]);
    }
  });

  it('drops the nodes whose "when" an edit made false, unless the edit wrote them', async () => {
    const before = await engine.validate(lab({ sample: [liquid('a', { depth: 9 })] }));
    const edited = replaceAt(before, at("/sample[name='a']/kind"), 'solid');
    assert.deepEqual(await engine.validate(edited, before), lab({ sample: [solid('a')] }));
    const rewritten = replaceAt(edited, at("/sample[name='a']/tank"), { valve: ['v'] });
    assert.match(await refusal(() => engine.validate(rewritten, before)), /^unknown-element \/sample\[name='a']\/tank/);
  });

  it('refuses a leaf whose "when" is false, even if a file or a PUT repeats its old value', async () => {
    const before = await engine.validate(lab({ sample: [liquid('a', { depth: 9 })] }));
    const whole = normalize(schema, [], lab({ sample: [solid('a', { depth: 9 })] }));
    assert.match(await refusal(() => engine.validate(whole, before)), /^unknown-element \/sample\[name='a']\/depth/);
  });

  it('drops and adds nodes in an entry that the edit did not touch', async () => {
    const before = await engine.validate(lab({ on: true, link: [{ from: 'a', to: 'b', note: 'n' }] }));
    const off = await engine.validate(replaceAt(before, at('/on'), false), before);
    assert.deepEqual((await engine.withDefaults(off))[LAB].link, [{ from: 'a', to: 'b' }]);
    const on = await engine.validate(replaceAt(off, at('/on'), true), off);
    assert.deepEqual((await engine.withDefaults(on))[LAB].link, [{ from: 'a', to: 'b', note: 'none' }]);
  });

  it('returns any string unchanged, as a value, a key and a reference', async () => {
    const random = seeded(5);
    const names = [...new Set(random.list(300, () => awkwardText(random)))];
    const config = lab({ step: names, sample: names.map(name => solid(name, { twin: name })) });
    assert.deepEqual(await engine.validate(config), config);
  });

  it('tells siblings of one name from two modules apart', async () => {
    const type = { 'cost-type-name': 'e', 'cost-mode': 'ietf-alto:numerical', 'cost-metric': 'example-lab:joules' };
    const listen = { http: { 'tcp-server-parameters': { 'local-bind': [{ 'local-address': '::1' }] } } };
    const server = { listen, 'cost-type': [{ ...type, description: 'text', 'example-lab:description': 1 }] };
    const config = { 'ietf-alto:alto': { 'alto-server': server } };
    assert.deepEqual(await engine.validate(config), config);
  });

  it('takes the paths that NACM allows in a rule, and no others', async () => {
    const nacm = path => ({
      'ietf-netconf-acm:nacm': { 'rule-list': [{ name: 'l', rule: [{ name: 'r', path, action: 'deny' }] }] },
    });
    for (const path of ['/', `/${LAB}/link[to='b']/note`, `/${LAB}/sample[name=$USER]`, '/example-lab:weigh']) {
      assert.deepEqual(await engine.validate(nacm(path)), nacm(path));
    }
    assert.match(
      await refusal(() => engine.validate(nacm(`/${LAB}/lnk`))),
      /rule\[name='r']\/path: unknown node "lnk"/,
    );
  });

  const third = sample => ({ sample: [solid('a', { serial: 1 }), liquid('b'), sample, solid('d')] });
  for (const [members, expected] of [
    [{ count: 11 }, 'invalid-value /count: "11" is not valid: expected uint8 (1..10)'],
    [{ pin: 'hunter2' }, 'invalid-value /pin: the value is not valid: expected string (pattern \\d{4})'],
    [{ colour: 'rad' }, /^invalid-value \/colour: "rad" is not valid: .*did you mean "example-lab:red"\?$/],
    [{ big: 'http://me:hunter2@host' }, 'invalid-value /big: "http://…@host" is not valid: expected uint64'],
    [
      { prefix: ['::/0', '192.0.2.0/24', '192.0.2.0/33', '::1/128'] },
      `invalid-value /prefix[.='192.0.2.0/33']: "192.0.2.0/33" is not valid: expected ipv4-prefix or ipv6-prefix`,
    ],
    [
      { link: ['x', 'y!', 'z'].map(to => ({ from: 'a', to })) },
      `invalid-value /link[from='a'][to='y!']/to: "y!" is not valid: no shouting`,
    ],
    [third({ name: 'c', shelf: 1 }), `missing-element /sample[name='c']/kind: "kind" is missing`],
    [third({ name: 'c', kind: 'solid', degrees: 1 }), `missing-element /sample[name='c']/fridge: "fridge" is missing`],
    [
      third({ name: 'c', kind: 'solid' }),
      `data-missing missing-choice /sample[name='c']: the choice "store" needs one of "shelf", "fridge", "degrees"`,
    ],
    [
      third({ name: 'c', kind: 'liquid', shelf: 1 }),
      `operation-failed too-few-elements /sample[name='c']/tank/valve: "valve" needs at least one entry`,
    ],
    [
      third(solid('c', { twin: 'x' })),
      `data-missing instance-required /sample[name='c']/twin: there is no sample whose name is "x"`,
    ],
    [
      third({ name: `'"]`, kind: 'solid', fridge: 'f', degrees: 20 }),
      `operation-failed must-violation /sample[name=concat('',"'",'"]')]/degrees: too warm`,
    ],
    [third(solid('c', { serial: 1 })), /^operation-failed data-not-unique \/sample\[name='[ac]']/],
    [
      third(solid('c', { depth: 1 })),
      `unknown-element /sample[name='c']/depth: "depth" applies only when ../kind = 'liquid'`,
    ],
  ]) {
    it(`refuses: ${expected}`, async () => {
      const found = await refusal(() => engine.validate(lab(members)));
      (typeof expected === 'string' ? assert.equal : assert.match)(found, expected);
    });
  }

  it('checks the input of an rpc against the configuration', async () => {
    const weigh = input =>
      engine.validateInput(schema.rpcs.get('example-lab:weigh'), input, lab({ sample: [solid('a')] }));
    assert.deepEqual(await weigh({ sample: 'a' }), { sample: 'a', times: 1 });
    assert.equal(
      await refusal(() => weigh({})),
      'missing-element /example-lab:weigh/input/sample: "sample" is missing',
    );
    assert.match(await refusal(() => weigh({ sample: 'b' })), /^data-missing instance-required .*input\/sample/);
    assert.match(await refusal(() => weigh({ sample: 'a', times: 256 })), /^invalid-value .*input\/times: "256"/);
  });
});

describe('the deviations', () => {
  const listen = { http: { 'tcp-server-parameters': { 'local-bind': [{ 'local-address': '::1' }] } } };
  const validate = server => engine.validate({ 'ietf-alto:alto': { 'alto-server': { listen, ...server } } });
  const withCalendar = calendar => ({
    'cost-type': [{ 'cost-type-name': 'rc', 'cost-mode': 'numerical', 'cost-metric': 'routingcost' }],
    resource: [
      {
        'resource-id': 'costs',
        'resource-type': 'cost-map',
        'alto-costmap-params': {
          'cost-type-name': ['rc'],
          'altod-algorithm:static': {},
          'calendar-attributes': calendar,
        },
      },
    ],
  });

  it('make a calendar all or nothing', async () => {
    await validate(withCalendar({}));
    await validate(withCalendar({ 'cost-type-name': ['rc'], 'time-interval-size': '1', 'number-of-intervals': 2 }));
    assert.match(await refusal(() => validate(withCalendar({ 'number-of-intervals': 2 }))), /a calendar needs/);
  });

  it('remove a node that altod would ignore', async () => {
    const logging = { 'logging-system': { 'syslog-params': { 'config-file': 'file:/etc/syslog.conf' } } };
    assert.match(await refusal(() => validate(logging)), /unknown node "config-file"/);
  });
});
