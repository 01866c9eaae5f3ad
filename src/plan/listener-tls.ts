// From the keys and certificates of RFC 9640 to PEM.
import { createPrivateKey, X509Certificate, type KeyObject } from 'node:crypto';
import { createRequire } from 'node:module';
import type * as Asn1 from 'asn1js';
import { isIssuedBy } from '../alto/listener/tls.js';
import type { AccessSettings, ListenerSettings } from '../alto/listener/settings.js';
import type { DataDirs } from '../support/data-files.js';
import { checkKeyPair } from '../support/key-pair.js';
import { literal } from '../yang/path.js';
import { checkedAt, invalid, type Stack } from './listener-stack.js';

const KEY_FORMATS = new Map<string, 'pkcs1' | 'sec1' | 'pkcs8'>([
  ['rsa-private-key-format', 'pkcs1'],
  ['ec-private-key-format', 'sec1'],
  ['one-asymmetric-key-format', 'pkcs8'],
]);
const CONTEXT_SPECIFIC = 3;

export function planIdentity(stack: Stack, dirs: DataDirs): ListenerSettings['identity'] {
  const certificate = stack['tls-server-parameters']?.['server-identity'].certificate;
  if (!certificate) return undefined;
  const files = certificate['altod-listener:pem-files'];
  if (files) return { dirs, keyFile: files['private-key-file'], certFile: files['certificate-file'] };
  const inline = certificate['inline-definition']!;
  const path = `${stack.path}/tls-server-parameters/server-identity/certificate/inline-definition`;
  if (inline['cert-data'] === undefined) throw invalid(path, 'the server needs its certificate in cert-data');
  const key = readKey(inline['cleartext-private-key']!, inline['private-key-format']!, path);
  const chain = readChain(inline['cert-data'], `${path}/cert-data`);
  const ownPublicKey = chain[0].publicKey.export({ type: 'spki', format: 'der' });
  if (inline['public-key'] !== undefined && !ownPublicKey.equals(Buffer.from(inline['public-key'], 'base64'))) {
    throw invalid(`${path}/public-key`, 'public-key is not the SubjectPublicKeyInfo of the certificate');
  }
  const pair = { key: key.export({ type: 'pkcs8', format: 'pem' }) as string, cert: chain.join('') };
  return checkedAt(path, () => checkKeyPair(pair, 'cleartext-private-key', 'cert-data'));
}

export function planTrust(stack: Stack): Pick<AccessSettings, 'authorities' | 'pinned'> {
  const chainsOf = (kind: 'ca-certs' | 'ee-certs') => {
    const list = stack['tls-server-parameters']?.['client-authentication']?.[kind]?.['inline-definition']?.certificate;
    const listPath = `${stack.path}/tls-server-parameters/client-authentication/${kind}/inline-definition/certificate`;
    return (list ?? []).map(({ name, 'cert-data': data }) => {
      const path = `${listPath}[name=${literal(name)}]/cert-data`;
      return { name, path, chain: readChain(data, path) };
    });
  };
  const authorities = chainsOf('ca-certs');
  for (const { chain, path } of authorities) {
    const root = chain.at(-1)!;
    if (!chain[0].ca) throw invalid(path, "this is not an authority's certificate: list a client's own under ee-certs");
    if (!isIssuedBy(root, root)) throw invalid(path, 'the chain must include its self-signed root (RFC 9640 §2.1.3)');
  }
  return {
    authorities: new Map(authorities.map(({ name, chain }) => [name, chain.map(String)])),
    pinned: new Map(chainsOf('ee-certs').map(({ name, chain }) => [name, String(chain[0])])),
  };
}

function readKey(base64: string, identity: string, path: string): KeyObject {
  const format = identity.slice(identity.indexOf(':') + 1);
  const type = KEY_FORMATS.get(format);
  if (!type) throw invalid(`${path}/private-key-format`, `the formats are ${[...KEY_FORMATS.keys()].join(', ')}`);
  try {
    return createPrivateKey({ key: Buffer.from(base64, 'base64'), format: 'der', type });
  } catch {
    throw invalid(`${path}/cleartext-private-key`, `this is not base64 of a DER key in ${format}`);
  }
}

/** The certificates of a CMS structure, each before its issuer. */
function readChain(base64: string, path: string): X509Certificate[] {
  const all = certificatesIn(Buffer.from(base64, 'base64'));
  if (all.length === 0) {
    const recipe = 'openssl crl2pkcs7 -nocrl -certfile CERT.pem -outform DER | base64 -w0';
    throw invalid(path, `this is not a CMS structure with certificates, as made by "${recipe}"`);
  }
  const issued = (issuer: X509Certificate) => all.some(other => other !== issuer && isIssuedBy(other, issuer));
  const chain: X509Certificate[] = [];
  for (let next = all.find(one => !issued(one)); next;) {
    const link = next;
    chain.push(link);
    next = all.find(one => !chain.includes(one) && isIssuedBy(link, one));
  }
  if (chain.length < all.length) throw invalid(path, 'the certificates must form a single chain (RFC 9640 §2.1.3)');
  return chain;
}

/** ContentInfo holds SignedData, whose field [0] holds the certificates (RFC 5652 §5.1). */
function certificatesIn(der: Buffer): X509Certificate[] {
  const { fromBER } = createRequire(import.meta.url)('asn1js') as typeof Asn1;
  const inside = (node: Asn1.AsnType | undefined) => (node as Asn1.Sequence | undefined)?.valueBlock.value ?? [];
  const isFieldZero = ({ idBlock }: Asn1.AsnType) => idBlock.tagClass === CONTEXT_SPECIFIC && idBlock.tagNumber === 0;
  try {
    const [signedData] = inside(inside(fromBER(der).result).find(isFieldZero));
    return inside(inside(signedData).find(isFieldZero)).map(node => new X509Certificate(node.valueBeforeDecodeView));
  } catch {
    return [];
  }
}
