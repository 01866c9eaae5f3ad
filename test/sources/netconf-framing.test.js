import assert from 'node:assert/strict';
import { MessageReader, frame } from '../../dist/support/netconf-framing.js';
import { seeded } from '../support/random.js';
import { cutAtRandom } from './support.js';

const readerOf = (pieces, limit = 1 << 20) =>
  new MessageReader(
    (async function* () {
      yield* pieces.map(piece => Buffer.from(piece));
    })(),
    limit,
  );

function inChunks(random, message) {
  const chunks = cutAtRandom(random, Buffer.from(message)).flatMap(chunk => [
    Buffer.from(`\n#${chunk.length}\n`),
    chunk,
  ]);
  return Buffer.concat([...chunks, Buffer.from('\n##\n')]);
}

describe('NETCONF framing', () => {
  it('reads both framings, however the stream and the chunks are cut', async () => {
    const random = seeded(6242);
    const text = parts => random.list(1 + random.below(40), () => random.pick(parts)).join('');
    for (let round = 0; round < 300; round++) {
      const hello = `${text([']]', '<a>', 'é', '\n#1\n', ']]> '])}.`;
      const replies = random.list(3, () => text([']]>]]>', '\n##\n', '€', 'x'.repeat(300)]));
      const stream = Buffer.concat([Buffer.from(frame(hello, false)), ...replies.map(one => inChunks(random, one))]);
      const reader = readerOf(cutAtRandom(random, stream));
      assert.equal(String(await reader.next(false)), hello);
      for (const reply of replies) assert.equal(String(await reader.next(true)), reply);
    }
  });

  it('counts bytes in the chunk that it writes', () => assert.equal(frame('é', true), '\n#2\né\n##\n'));

  it('allows a line break after the hello', async () => {
    const reader = readerOf(['<hello/>]]>]]>\r\n', '\n#1\na\n##\n']);
    assert.deepEqual([await reader.next(false), await reader.next(true)].map(String), ['<hello/>', 'a']);
  });

  for (const [stream, cause] of [
    ['\n#01\na\n##\n', /starts with/],
    ['\n#0\n\n##\n', /starts with/],
    ['\n#99999999999\n', /starts with/],
    ['<rpc-reply/>]]>]]>', /starts with/],
    ['\n#1\nab\n##\n', /starts with/],
    ['\n##\n', /no chunk/],
    ['\n#5\nab', /ended before/],
    ['\n#4294967295\n', /larger than the limit/],
  ]) {
    it(`refuses ${JSON.stringify(stream)}`, () => assert.rejects(readerOf([stream]).next(true), cause));
  }

  it('stops at the limit without a marker', () => assert.rejects(readerOf(['x'.repeat(99)], 50).next(false), /limit/));

  it('gives a message or a plain error for damaged streams', async () => {
    const random = seeded(4741);
    let refused = 0;
    for (let round = 0; round < 2000; round++) {
      const stream = random.mutate(Buffer.concat([Buffer.from('<hello/>]]>]]>'), inChunks(random, '<rpc-reply/>')]));
      const reader = readerOf(cutAtRandom(random, stream));
      try {
        await reader.next(false);
        await reader.next(true);
      } catch (error) {
        assert.match(String(error), /^Error: (a NETCONF|the session ended|the message is larger)/);
        refused++;
      }
    }
    assert.ok(refused > 1000);
  });
});
