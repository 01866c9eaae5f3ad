import assert from 'node:assert/strict';
import { generateKeyPairSync } from 'node:crypto';
import { join } from 'node:path';
import { memberUrls } from '../../dist/datastore/etcd/options.js';
import { makeCertificate } from '../support/certificates.js';
import { scratchDir, testScope } from '../support/cleanup.js';

describe('the options for etcd', () => {
  const scope = testScope();

  it('fill in the scheme and the port', () => {
    assert.deepEqual(memberUrls({ urls: ['etcd1.example.net', ' HTTPS://[2001:db8::1]:443/'] }), [
      'http://etcd1.example.net:2379',
      'https://[2001:db8::1]:443',
    ]);
  });

  it("are refused if the key is of another type than the certificate's", () => {
    const { privateKey } = generateKeyPairSync('ed25519', { privateKeyEncoding: { type: 'pkcs8', format: 'pem' } });
    const dir = scratchDir(scope, { 'other.key': privateKey });
    makeCertificate(dir, 'replica');
    const files = { certFile: join(dir, 'replica.pem'), keyFile: join(dir, 'other.key') };
    assert.throws(() => memberUrls({ urls: ['etcd1.example.net'], ...files }), /other\.key is not the key of/);
  });

  it('are refused with the cause, and without a password', () => {
    const urls = ['https://etcd1.example.net'];
    const caFile = join(scratchDir(scope, { ca: 'no certificate' }), 'ca');
    for (const [options, message] of [
      [{ urls: [] }, /at least one/],
      [{ urls: ['ftp://etcd1.example.net'] }, /not the URL/],
      [{ urls: ['http://altod:hunter2@etcd1.example.net'] }, /^(?!.*hunter2).*cannot hold a login/],
      [{ urls: ['http://etcd1.example.net'], caFile }, /https:/],
      [{ urls, caFile }, /no PEM certificate/],
      [{ urls, caFile: `${caFile}.absent` }, /ENOENT/],
      [{ urls, certFile: caFile }, /with its key/],
      [{ urls, username: 'altod' }, /with a password/],
    ]) {
      assert.throws(() => memberUrls(options), { name: 'InputError', message });
    }
  });
});
