// TLS on the ALTO listener: the server's own key pair, and the certificates that clients present.
import { X509Certificate } from 'node:crypto';
import type { TLSSocket } from 'node:tls';
import { readDataFile } from '../../support/data-files.js';
import { WatchedKeyPair, checkKeyPair, type KeyPair, type Takeover } from '../../support/key-pair.js';
import type { Log } from '../../support/log.js';
import type { KeyFiles } from './settings.js';

const MAX_CHAIN = 10;
export const MAX_PEM_FILE_BYTES = 1 << 20;

/** Loads the listener's key pair, or throws an InputError. A pair from files is watched until it is closed. */
export function openListenerKeys(identity: KeyPair | KeyFiles, log: Log, takeover?: Takeover): Promise<WatchedKeyPair> {
  const owner = 'the ALTO listener';
  if ('key' in identity) return WatchedKeyPair.open({ owner, load: async () => identity }, log, takeover);
  const { dirs, keyFile, certFile } = identity;
  const read = async (path: string) => new TextDecoder().decode(await readDataFile(dirs, path, MAX_PEM_FILE_BYTES));
  const load = async () => checkKeyPair({ cert: await read(certFile), key: await read(keyFile) }, keyFile, certFile);
  return WatchedKeyPair.open({ owner, files: { directory: dirs.dataDir, certFile, keyFile }, load }, log, takeover);
}

export interface ClientCertificate {
  /** The certificates in DER, starting with the client's own. Each is signed by the next. */
  chain: Uint8Array[];
  /** True if the handshake found a valid path to one of the configured CAs. Node does not say to which. */
  trusted: boolean;
}

export function isIssuedBy(subject: X509Certificate, issuer: X509Certificate): boolean {
  return subject.checkIssued(issuer) && subject.verify(issuer.publicKey);
}

/** The certificate that the client presented, if any, with as much of its chain as can be verified. */
export function certificateOf(socket: TLSSocket): ClientCertificate | undefined {
  let link = socket.getPeerCertificate(true);
  if (!link?.raw) return undefined;
  const chain = [new X509Certificate(link.raw)];
  // Node links certificates by name alone, and a client can send any certificate, so each signature is checked here.
  while (socket.authorized && chain.length < MAX_CHAIN && link.issuerCertificate?.raw) {
    if (link.issuerCertificate === link) break;
    link = link.issuerCertificate;
    const issuer = new X509Certificate(link.raw);
    if (!issuer.ca || !isIssuedBy(chain.at(-1)!, issuer)) break;
    chain.push(issuer);
  }
  return { chain: chain.map(({ raw }) => raw), trusted: socket.authorized };
}

/** Matches a client's certificate against the configured CAs and pinned certificates. */
export class TrustStore {
  private readonly authorities: [string, X509Certificate][];
  private readonly pinned: [string, X509Certificate][];

  constructor(authorities: Map<string, string[]>, pinned: Map<string, string>) {
    this.authorities = [...authorities].map(([name, [pem]]) => [name, new X509Certificate(pem)]);
    this.pinned = [...pinned].map(([name, pem]) => [name, new X509Certificate(pem)]);
  }

  /** The names of the configured CAs that issued a certificate in the chain. */
  authoritiesOf({ chain, trusted }: ClientCertificate): string[] {
    const links = trusted ? chain.map(der => new X509Certificate(der)) : [];
    return this.authorities.filter(([, issuer]) => links.some(link => isIssuedBy(link, issuer))).map(([name]) => name);
  }

  /** The names under which the client's own certificate is pinned, unless it is expired or not yet valid. */
  pinsOf({ chain: [own] }: ClientCertificate): string[] {
    return this.pinned.filter(([, pin]) => pin.raw.equals(own) && isInDate(pin)).map(([name]) => name);
  }
}

function isInDate({ validFrom, validTo }: X509Certificate): boolean {
  return Date.parse(validFrom) <= Date.now() && Date.now() <= Date.parse(validTo);
}
