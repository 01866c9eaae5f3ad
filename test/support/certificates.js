// Keys and certificates for tests, made with the openssl command.
import { execFileSync } from 'node:child_process';
import { createPrivateKey } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/**
 * Creates NAME.key and NAME.pem in `dir`, and returns them as { key, cert } in PEM. `issuer` names an earlier one.
 * Without an issuer, or with `authority`, it is a CA certificate. Otherwise it is valid for 127.0.0.1 and localhost.
 */
export function makeCertificate(dir, name, { issuer, authority = !issuer, subject = name } = {}) {
  const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', `${name}.key`];
  const signer = issuer ? ['-CA', `${issuer}.pem`, '-CAkey', `${issuer}.key`] : [];
  const extensions = authority
    ? ['basicConstraints=critical,CA:TRUE']
    : ['basicConstraints=CA:FALSE', 'subjectAltName=IP:127.0.0.1,DNS:localhost'];
  const own = ['-days', '2', '-subj', `/CN=${subject}`, '-out', `${name}.pem`];
  const added = extensions.flatMap(extension => ['-addext', extension]);
  execFileSync('openssl', ['req', '-x509', ...key, ...signer, ...own, ...added], { cwd: dir, stdio: 'pipe' });
  const read = extension => readFileSync(join(dir, `${name}.${extension}`), 'utf8');
  return { key: read('key'), cert: read('pem') };
}

/** The named certificates of `dir` as the cert-data of RFC 9640. */
export function certData(dir, ...names) {
  const files = names.flatMap(name => ['-certfile', `${name}.pem`]);
  return execFileSync('openssl', ['crl2pkcs7', '-nocrl', ...files, '-outform', 'DER'], { cwd: dir }).toString('base64');
}

/** The members of an inline-definition for a key in PEM. */
export function inlineKey(key) {
  return {
    'private-key-format': 'ietf-crypto-types:one-asymmetric-key-format',
    'cleartext-private-key': createPrivateKey(key).export({ type: 'pkcs8', format: 'der' }).toString('base64'),
  };
}
