import { createPrivateKey } from 'node:crypto';
import ssh2 from 'ssh2';
import { InputError } from '../../../support/errors.js';

/** The library's own messages are not passed on: they quote bytes of a damaged key. */
export function parsePrivateKey(text: string, passphrase?: string): ssh2.ParsedKey {
  // XML and YAML files indent the lines of a key.
  const tidy = text.trim().replace(/[ \t\r]*\n[ \t]*/g, '\n');
  const key = ssh2.utils.parseKey(withoutPkcs8(tidy, passphrase), passphrase);
  if (!key || key instanceof Error) {
    const cause = passphrase === undefined ? 'it needs a passphrase' : 'the passphrase is wrong';
    throw new InputError(`private-key cannot be read: it is not a whole key as ssh-keygen writes it, or ${cause}`);
  }
  if (!key.isPrivateKey()) throw new InputError('private-key holds a public key');
  return key;
}

/** OpenSSL writes PKCS #8, and ssh2 reads only the older PEM forms. */
function withoutPkcs8(text: string, passphrase?: string): string | Buffer {
  if (!/^-----BEGIN (ENCRYPTED )?PRIVATE KEY/.test(text)) return text;
  try {
    const key = createPrivateKey({ key: text, passphrase: passphrase ?? '' });
    return key.export({ format: 'pem', type: key.asymmetricKeyType === 'ec' ? 'sec1' : 'pkcs1' });
  } catch {
    return text;
  }
}
