import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { checkHash, hashPassword, verifyPassword } from '../../dist/support/crypt.js';
import { PasswordAuthenticator, parseBasic } from '../../dist/support/login.js';
import { RateLimiter, createRateTable } from '../../dist/support/rate-limit.js';
import { basicLogin } from '../support/http.js';

const openssl = (...args) => execFileSync('openssl', ['passwd', ...args], { encoding: 'utf8' }).trim();

describe('password hashes', () => {
  for (const kind of ['1', '5', '6']) {
    it(`$${kind}$ agrees with OpenSSL, also at the lengths of a digest`, async () => {
      for (const password of ['a', 'pässwörd €', 'x'.repeat(32), 'y'.repeat(64), 'z'.repeat(65)]) {
        const hash = openssl(`-${kind}`, password);
        assert.equal(await verifyPassword(password, hash), true, hash);
        assert.equal(await verifyPassword(`${password}.`, hash), false, hash);
      }
    });
  }

  it('reads the number of rounds', async () => {
    assert.equal(await verifyPassword('secret', openssl('-6', '-salt', 'rounds=1234$pepper', 'secret')), true);
  });

  it('makes hashes that OpenSSL makes from the same salt', async () => {
    const hash = await hashPassword('secret');
    assert.equal(hash, openssl('-6', '-salt', hash.split('$')[2], 'secret'));
  });

  it('refuses work beyond the limits', async () => {
    const costly = `$5$rounds=999999999$salt$${'a'.repeat(43)}`;
    assert.throws(() => checkHash(costly), /at most 1000000 rounds/);
    assert.equal(await verifyPassword('secret', costly), false);
    await assert.rejects(hashPassword('x'.repeat(513)), /at most 512 bytes/);
  });
});

describe('logins', () => {
  it('splits credentials at the first colon, and takes nothing but Basic', () => {
    assert.deepEqual(parseBasic(basicLogin('zoë', 'a:b')), { user: 'zoë', password: 'a:b' });
    for (const header of [undefined, '', 'Basic', 'Basic !!', `Basic ${btoa('ann')}`, `Bearer ${btoa('a:b')}`]) {
      assert.equal(parseBasic(header), undefined);
    }
  });

  it('remembers a login for one client, until the hash changes', async () => {
    const hashes = new Map([['ann', '$0$one']]);
    const logins = new PasswordAuthenticator(user => hashes.get(user));
    const header = basicLogin('ann', 'one');
    assert.deepEqual(await logins.verify(header, '192.0.2.1'), { outcome: 'accepted', user: 'ann' });
    assert.equal(logins.cachedUser(header, '192.0.2.1'), 'ann');
    assert.equal(logins.cachedUser(header, '192.0.2.2'), undefined);
    hashes.set('ann', '$0$two');
    assert.deepEqual(await logins.verify(header, '192.0.2.1'), { outcome: 'refused' });
  });

  it('lets only so many attempts of a client wait, and counts equal ones once', async () => {
    const logins = new PasswordAuthenticator(user => `$0$${user}`);
    const outcomes = async nameOf => {
      const attempts = Array.from({ length: 70 }, (_, at) => logins.verify(basicLogin(nameOf(at), nameOf(at)), '::1'));
      return (await Promise.all(attempts)).filter(({ outcome }) => outcome === 'busy').length;
    };
    assert.deepEqual([await outcomes(() => 'ann'), await outcomes(at => `user${at}`)], [0, 6]);
  });
});

describe('the rate limiter', () => {
  it('gives each client a burst of one second, across all who share the table', () => {
    const table = createRateTable();
    const limiters = [new RateLimiter(table), new RateLimiter(table)];
    const admitted = (client, now) => [0, 1, 0, 1, 0, 1].filter(at => limiters[at].admit(client, 3, now)).length;
    const counts = [admitted('192.0.2.1', 0), admitted('192.0.2.2', 0), admitted('192.0.2.1', 400)];
    assert.deepEqual([...counts, admitted('192.0.2.1', 60_000)], [3, 3, 1, 3]);
  });
});
