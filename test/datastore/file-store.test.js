import assert from 'node:assert/strict';
import { cpSync, existsSync, mkdirSync, readFileSync, readdirSync, rmdirSync, statSync } from 'node:fs';
import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeInfo, decodeRecord, encodeRecord } from '../../dist/datastore/record.js';
import { KEPT_REVISIONS } from '../../dist/datastore/store.js';
import { scratchDir, testScope } from '../support/cleanup.js';
import { seeded } from '../support/random.js';
import { until } from '../support/waiting.js';
import { itIsADatastore } from './contract.js';
import { labelled, openNode, seedOf, startNode } from './harness.js';

describe('a datastore in files', () => itIsADatastore(scope => ({ stateDir: scratchDir(scope) })));

describe('the file store', () => {
  const scope = testScope();
  let stateDir, node;
  const fileOf = number => join(stateDir, 'revisions', `${String(number).padStart(10, '0')}.json`);
  const errors = () => node.lines.filter(({ level }) => level === 'error');
  const restart = async seed => {
    await node.datastore.close();
    node = await startNode(scope, { stateDir }, seed);
  };

  beforeEach(async () => {
    stateDir = scratchDir(scope);
    node = await startNode(scope, { stateDir }, seedOf('first'));
    await node.label('second');
  });

  describe('with a configuration file', () => {
    it('applies one that has changed, without serving the stored configuration first', async () => {
      await restart(seedOf('third'));
      assert.deepEqual(node.pipeline.applied, [{ config: labelled('third'), purpose: 'commit' }]);
      assert.deepEqual([node.datastore.current.number, node.datastore.current.origin], [3, 'file']);
    });

    it('remembers a change of the file that changed no configuration', async () => {
      await restart(seedOf('second', 'with a comment'));
      assert.deepEqual([node.served(), node.numbers()], ['second', [1, 2]]);
      await node.label('third');
      await restart(seedOf('second', 'with a comment'));
      assert.equal(node.served(), 'third');
    });

    describe('that the first release applied in a revision that is no longer kept', () => {
      const laidOut = digest => ({ ...seedOf('first', digest), dataDigest: async () => 'the same data' });

      beforeEach(async () => {
        for (let count = 1; count <= KEPT_REVISIONS; count++) await node.label(`edit ${count}`);
        // The first release stored no "seed".
        for (const file of node.numbers().map(fileOf))
          writeFileSync(file, encodeRecord({ ...decodeRecord(readFileSync(file), file), seed: undefined }));
      });

      it('ignores a new layout once it has started on the unchanged file', async () => {
        await restart(laidOut('first'));
        await restart(laidOut('with a comment'));
        assert.equal(node.served(), `edit ${KEPT_REVISIONS}`);
      });

      it('applies one whose bytes have changed before that, and warns of what it undoes', async () => {
        await restart(laidOut('with a comment'));
        assert.equal(node.served(), 'first');
        assert.deepEqual(node.lines.find(({ level }) => level === 'warn').undone, ['/demo:box/label']);
      });
    });

    it('reports one that has become invalid, and serves what is stored', async () => {
      await restart({ ...seedOf('invalid'), explain: error => new Error(`site.yaml:7: ${error.message}`) });
      assert.equal(node.served(), 'second');
      assert.match(JSON.stringify(errors()), /site.yaml:7: the label is invalid.*NOT applied/);
    });

    it('reloads one only when it has changed', async () => {
      assert.deepEqual([await node.datastore.reload(seedOf('first')), node.served()], ['unchanged', 'second']);
      await assert.rejects(node.datastore.reload(seedOf('invalid')), /is invalid/);
      assert.deepEqual([await node.datastore.reload(seedOf('third')), node.served()], ['applied', 'third']);
    });

    it('lets it supersede an unconfirmed commit at start, but not on a reload', async () => {
      await node.label('risky', { confirmSeconds: 600 });
      await assert.rejects(node.datastore.reload(seedOf('third')), { tag: 'in-use' });
      await restart(seedOf('third'));
      assert.deepEqual([node.served(), node.datastore.pending], ['third', undefined]);
    });

    it('applies one that only drops the nodes of a module that is gone', async () => {
      await node.label('', { edit: () => ({ ...labelled('third'), 'gone:box': {} }) });
      await restart(seedOf('third'));
      assert.deepEqual(node.datastore.current.config, labelled('third'));
    });
  });

  it('writes plain JSON that only its owner can read', () => {
    assert.deepEqual(JSON.parse(readFileSync(fileOf(2))).config, labelled('second'));
    assert.equal(statSync(fileOf(2)).mode & 0o777, 0o600);
    assert.equal(statSync(join(stateDir, 'revisions')).mode & 0o777, 0o700);
  });

  const faults = {
    'a failed write': path => (mkdirSync(path), () => rmdirSync(path)),
    ...(existsSync('/dev/full') && { 'a full disk': path => symlinkSync('/dev/full', path) }),
  };
  for (const [name, cause] of Object.entries(faults)) {
    it(`refuses the commit on ${name}, and keeps the service`, async () => {
      const mend = cause(`${fileOf(3)}.tmp`);
      await assert.rejects(node.label('third'), { name: 'StoreUnavailableError', message: /EISDIR|ENOSPC/ });
      assert.deepEqual([node.served(), node.pipeline.open, node.reports.at(-1)], ['second', 0, 'failed']);
      assert.deepEqual([node.datastore.health.healthy, existsSync(fileOf(3))], [false, false]);
      mend?.();
      assert.deepEqual([(await node.label('third')).number, node.datastore.health.healthy], [3, true]);
    });
  }

  describe('with an unconfirmed commit whose undo cannot be stored', () => {
    const blocked = () => `${fileOf(4)}.tmp`;

    beforeEach(async () => {
      mkdirSync(blocked());
      await node.label('risky', { confirmSeconds: 0.05 });
      await until(() => assert.match(node.datastore.health.error, /no longer served.*not stored yet.*EISDIR/));
    });

    it('serves the revision before, and stores the undo once it can', async () => {
      assert.deepEqual([node.served(), node.datastore.current.number, node.numbers()], ['second', 2, [1, 2, 3]]);
      rmdirSync(blocked());
      await until(() => assert.deepEqual([node.datastore.current.number, node.datastore.health.healthy], [4, true]));
      assert.deepEqual([node.served(), node.datastore.pending, node.pipeline.open], ['second', undefined, 0]);
      assert.deepEqual(
        node.heard.map(({ number }) => number),
        [1, 2, 3, 2],
      );
    });

    it('lets no late confirmation or edit bring the commit back', async () => {
      await assert.rejects(node.datastore.confirm({ user: 'alice' }), { name: 'StoreUnavailableError' });
      await assert.rejects(node.label('risky'), { name: 'StoreUnavailableError' });
      rmdirSync(blocked());
      await assert.rejects(node.datastore.confirm({ user: 'alice' }), /no commit awaits/);
      assert.equal(node.served(), 'second');
    });

    it('does not serve the commit after a restart', async () => {
      await restart(seedOf('first'));
      assert.deepEqual(node.pipeline.applied, [{ config: labelled('second'), purpose: 'restore' }]);
    });
  });

  const damages = {
    empty: () => '',
    'cut short': text => text.slice(0, -9),
    'full of zeros': text => Buffer.alloc(text.length),
    'altered but still JSON': text => text.replace('second', 'sekond'),
  };
  for (const [name, damage] of Object.entries(damages)) {
    it(`quarantines a newest revision that is ${name}, and never reuses its number`, async () => {
      writeFileSync(fileOf(2), damage(readFileSync(fileOf(2), 'utf8')));
      await restart(seedOf('first'));
      assert.deepEqual([node.served(), errors()[0].file], ['first', `${fileOf(2)}.damaged`]);
      await restart();
      await node.label('third');
      assert.deepEqual([node.numbers(), existsSync(`${fileOf(2)}.damaged`)], [[1, 3], true]);
    });
  }

  it('falls back on the configuration file when every revision is damaged', async () => {
    for (const number of [1, 2]) writeFileSync(fileOf(number), 'x');
    await restart(seedOf('first'));
    assert.deepEqual([node.served(), node.numbers()], ['first', [3]]);
  });

  it('refuses to give out an older revision that was damaged while it ran', async () => {
    writeFileSync(fileOf(1), 'x');
    await assert.rejects(node.datastore.revision(1), /no revision 1/);
    assert.deepEqual([node.numbers(), errors().length], [[2], 1]);
  });

  it('notices any damage to a record', () => {
    const [random, bytes] = [seeded(1), readFileSync(fileOf(2))];
    for (const damaged of random.list(1000, () => random.mutate(bytes)).filter(copy => !copy.equals(bytes))) {
      for (const decode of [decodeInfo, decodeRecord]) {
        assert.throws(() => decode(damaged, 'file'), { name: /^(CorruptData|NewerFormat)Error$/ });
      }
    }
  });

  it('refuses a newer format, and touches nothing', async () => {
    writeFileSync(fileOf(3), '{"format":2,"digest":"of another kind"}');
    const { datastore } = await openNode(scope, { stateDir });
    await assert.rejects(datastore.start(seedOf('third')), /3\.json has format 2.*newer altod/);
    assert.equal(readdirSync(join(stateDir, 'revisions')).filter(name => name.endsWith('.json')).length, 3);
  });

  it('opens a state directory of format 1', async () => {
    stateDir = scratchDir(scope);
    cpSync(new URL('../fixtures/state-format-1', import.meta.url), stateDir, { recursive: true });
    await restart(seedOf('first'));
    // Its last commit, by bob, was never confirmed.
    assert.deepEqual([node.served(), errors()], ['second', []]);
    assert.deepEqual(
      node.datastore.history().map(({ user, origin }) => `${user} ${origin}`),
      ['system file', 'alice edit', 'bob edit', 'bob confirm-timeout'],
    );
  });
});
