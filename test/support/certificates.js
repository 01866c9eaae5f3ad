// Keys and certificates for tests, made with the openssl command.
import { execFileSync } from 'node:child_process';
import { createPrivateKey } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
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

/** Signs NAME.key anew as a certificate for 127.0.0.1 between two times in milliseconds, and returns it in PEM. */
export function certificateBetween(dir, name, { issuer, subject = name, from, to }) {
  const openssl = (...args) => execFileSync('openssl', args, { cwd: dir, stdio: 'pipe' }).toString();
  const stamp = time => `${new Date(time).toISOString().replace(/\D/g, '').slice(0, 14)}Z`;
  // Of the commands of OpenSSL 3.0, only "ca" takes exact dates.
  const settings =
    'database=index\nnew_certs_dir=.\nrand_serial=yes\ndefault_md=sha256\npolicy=any\ncopy_extensions=copy';
  writeFileSync(join(dir, 'ca.conf'), `[ca]\ndefault_ca=own\n[own]\n${settings}\n[any]\ncommonName=supplied\n`);
  writeFileSync(join(dir, 'index'), '');
  const names = ['-subj', `/CN=${subject}`, '-addext', 'subjectAltName=IP:127.0.0.1'];
  openssl('req', '-new', '-key', `${name}.key`, ...names, '-out', 'request.csr');
  const signer = ['-config', 'ca.conf', '-cert', `${issuer}.pem`, '-keyfile', `${issuer}.key`];
  const dates = ['-startdate', stamp(from), '-enddate', stamp(to)];
  return openssl('ca', '-batch', '-notext', ...signer, ...dates, '-in', 'request.csr');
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
