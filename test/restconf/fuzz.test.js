import assert from 'node:assert/strict';
import { parseApiPath } from '../../dist/restconf/data/api-path.js';
import { parseFields } from '../../dist/restconf/data/fields.js';
import { DataError } from '../../dist/yang/error.js';
import { formatApiPath, formatPath } from '../../dist/yang/steps.js';
import { costType } from '../support/config.js';
import { seeded } from '../support/random.js';
import { ALTO_NS, AS_XML, DATA, SERVER, restconfApps, rule, rulesFor } from './harness.js';

const PATHS = [
  '/ietf-alto:alto/alto-server/cost-type=a%2Cb/description',
  '/ietf-alto:alto/alto-server/listen/http/tcp-server-parameters/local-bind=%3A%3A1/local-port',
  '/ietf-netconf-acm:nacm/groups/group=staff/user-name=ann',
  '/ietf-yang-library:modules-state/module=ietf-alto,2026-02-04',
  '/altod-system:system/revisions/revision=1/change',
];
const FIELDS = 'ietf-alto:alto/alto-server(cost-type(description;cost-mode);listen/http);altod-system:system';

/** Returns undefined if the input is refused, and rethrows any other error. */
function attempt(parse) {
  try {
    return parse();
  } catch (error) {
    assert.ok(error instanceof DataError, error);
  }
}

describe('RESTCONF under mangled input', () => {
  const start = restconfApps();

  it('parses a path so that it survives a round trip, or refuses it', async () => {
    const random = seeded(1);
    const { schema } = (await start()).management;
    const texts = random.list(10_000, () => random.mutate(random.pick(PATHS)).toString());
    const paths = texts.map(text => attempt(() => parseApiPath(schema, text))).filter(Boolean);
    for (const path of paths) assert.equal(formatPath(parseApiPath(schema, formatApiPath(path))), formatPath(path));
    assert.ok(paths.length > 100);
  });

  it('parses the parameter fields, or refuses it', async () => {
    const random = seeded(2);
    const { schema } = (await start()).management;
    const texts = [...random.list(10_000, () => random.mutate(FIELDS).toString()), '('.repeat(100_000)];
    assert.ok(texts.filter(text => attempt(() => parseFields(schema.root, text))).length > 10);
    for (const text of [
      '',
      ';',
      'ietf-alto:alto()',
      'ietf-alto:alto/',
      'ietf-alto:alto(alto-server',
      'ietf-alto:alto)',
    ]) {
      assert.throws(() => parseFields(schema.root, text), /malformed/, text);
    }
  });

  it('never fails on a request, whatever is wrong with its URL or the shape of its body', async () => {
    const random = seeded(3);
    const { admin, as } = await start({ top: rulesFor('ann', [rule('cost-type', '*', 'permit')]) });
    const odd = () =>
      random.pick([null, 1, '', 'rc', true, [], {}, [null], [[]], [{}], JSON.parse('{"__proto__":{}}')]);
    const reshape = value => {
      if (random.chance(0.08)) return odd();
      if (Array.isArray(value)) return value.map(reshape);
      return typeof value === 'object'
        ? Object.fromEntries(Object.entries(value).map(([name, item]) => [name, reshape(item)]))
        : value;
    };
    const entry = { 'ietf-alto:cost-type': [costType('rc')] };
    const edit = [{ 'edit-id': '1', operation: 'merge', target: '/cost-type=rc', value: entry }];
    const xml = `<cost-type xmlns="${ALTO_NS}"><cost-type-name>rc</cost-type-name><description>x</description></cost-type>`;
    const mangle = text =>
      random
        .mutate(text)
        .toString('latin1')
        .replace(/[^!-~]/g, '%00');
    const requests = [
      () => [
        random.pick(['GET', 'DELETE', 'OPTIONS']),
        `${DATA}/${mangle(random.pick(PATHS).slice(1))}`,
        undefined,
        random.pick([{}, AS_XML]),
      ],
      () => ['GET', `${DATA}?${mangle(`depth=3&with-defaults=report-all-tagged&fields=${FIELDS}`)}`],
      () => ['PATCH', `${SERVER}/cost-type=rc`, JSON.stringify(reshape(entry))],
      () => ['PATCH', `${SERVER}/cost-type=rc`, random.mutate(xml), AS_XML],
      () => [
        'PATCH',
        SERVER,
        JSON.stringify(reshape({ 'ietf-yang-patch:yang-patch': { 'patch-id': 'p', edit } })),
        { 'content-type': 'application/yang-patch+json' },
      ],
      () => [
        'POST',
        '/restconf/operations/altod-system:diff-revisions',
        JSON.stringify(reshape({ 'altod-system:input': { from: 0, to: 1 } })),
      ],
    ];
    for (let count = 400; count > 0; count--) {
      const sent = random.pick(requests)();
      const { status } = await random.pick([admin, as('ann')]).send(...sent);
      assert.ok(status < 500, `${status} for ${sent.join(' ')}`);
    }
  });
});
