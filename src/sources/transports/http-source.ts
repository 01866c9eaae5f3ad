// What all transports over HTTP share: URL checks, credentials, TLS settings and limits.
import { X509Certificate } from 'node:crypto';
import type { HttpAccess } from '../../client/http.js';
import { readDataFile } from '../../support/data-files.js';
import { InputError } from '../../support/errors.js';
import { checkKeyPair, validityProblem, type KeyPair } from '../../support/key-pair.js';
import type { ParamsOf, Reading, Source, SourceContext } from '../transport.js';
import { checkProxy, secretHeadersOf } from './http-settings.js';
import { polledSource } from './polling.js';
import { withSecrets } from './secrets.js';

type HttpParams = Omit<ParamsOf<'http'>, 'url' | 'format'>;
type TlsParams = NonNullable<HttpParams['tls']>;

/**
 * Makes a polled source. `poll` works like that of RemoteServer, and gets the credentials and TLS settings for its
 * requests. A poll that goes on for long calls `renewAccess` to have their files read again.
 */
export function sourceOverHttp(
  params: HttpParams,
  context: SourceContext,
  poll: (
    access: HttpAccess,
    report: (reading?: Reading) => void,
    renewAccess: () => Promise<HttpAccess>,
  ) => Promise<void>,
): Source {
  const limits = { timeoutMs: params.timeout * 1000, maxBytes: params['max-size'] };
  const readTls = tlsReader(params.tls ?? {}, context);
  return polledSource(params, {
    async check() {
      checkProxy(params);
      credentialsOf(await withSecrets(params, context));
      await readTls();
    },
    async poll(report, signal, mask) {
      const readAccess = async (): Promise<HttpAccess> => ({
        ...limits,
        ...credentialsOf(await withSecrets(params, context, mask)),
        ...(await readTls()),
        signal,
      });
      await poll(await readAccess(), report, readAccess);
    },
  });
}

function credentialsOf(settings: HttpParams) {
  const { username, password, proxy } = settings;
  // A token that was pasted from a file ends in a newline.
  const bearerToken = settings['bearer-token']?.trim();
  if (bearerToken !== undefined && !/^[!-~]+$/.test(bearerToken))
    throw new InputError('bearer-token must be printable ASCII without spaces');
  const requireDigest = settings['require-digest'];
  return { username, password, requireDigest, bearerToken, proxy, secretHeaders: secretHeadersOf(settings) };
}

/** Checks the URL in the leaf of this name. No message repeats the URL, because it may hold a secret. */
export function checkUrl(leaf: string, url: string, tls: TlsParams = {}): void {
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url))
    throw new InputError(`${leaf} must be an http or https URL, such as https://host.example/path`);
  const { protocol, username, password } = new URL(url);
  if (username || password)
    throw new InputError(`${leaf} may not hold a login, which every reader would see; set username and password`);
  if (protocol === 'http:' && Object.keys(tls).length > 0)
    throw new InputError(`tls has no effect unless ${leaf} starts with https`);
}

/** Appends `path` to the path of a URL, and keeps the URL's query. */
export function appendPath(base: string | URL, path: string): URL {
  const url = new URL(base);
  url.pathname = url.pathname.replace(/\/+$/, '') + path;
  return url;
}

/**
 * Returns a function that reads the TLS files. It runs for each poll, so that renewed certificates take effect. A client
 * certificate that is outside its dates does not replace one that is within them.
 */
function tlsReader(tls: TlsParams, context: SourceContext): () => Promise<Pick<HttpAccess, 'ca' | 'cert' | 'key'>> {
  let inUse: KeyPair | undefined;
  let lastProblem: string | undefined;
  return async () => {
    const { ca, pair } = await readTlsFiles(tls, context);
    const problem = pair && validityProblem(pair);
    const keepsOld = problem !== undefined && inUse !== undefined && validityProblem(inUse) === undefined;
    if (problem !== undefined && problem !== lastProblem) {
      const consequence = keepsOld ? 'keeps its old certificate' : 'has a certificate that servers will refuse';
      context.log.warn({ file: tls['certificate-file'], error: problem }, `a source ${consequence}`);
    }
    lastProblem = problem;
    if (!keepsOld) inUse = pair;
    return { ca, ...inUse };
  };
}

async function readTlsFiles(tls: TlsParams, context: SourceContext): Promise<{ ca?: string | Buffer; pair?: KeyPair }> {
  const read = (path?: string) => (path === undefined ? undefined : readDataFile(context, path));
  const [caFile, cert, key] = await Promise.all([tls['ca-file'], tls['certificate-file'], tls['key-file']].map(read));
  // Remove the indentation that a certificate has in an XML or YAML file.
  const ca = caFile ?? tls['ca-certificates']?.replace(/^[ \t]+/gm, '');
  if (ca !== undefined && !holdsCertificate(ca))
    throw new InputError(`${tls['ca-file'] ?? 'ca-certificates'}: it holds no certificate in PEM form`);
  if (cert && !holdsCertificate(cert))
    throw new InputError(`${tls['certificate-file']}: it holds no certificate in PEM form`);
  if (!cert || !key) return { ca };
  const pair = { cert: String(cert), key: String(key) };
  return { ca, pair: checkKeyPair(pair, `${tls['key-file']}: it`, tls['certificate-file']!) };
}

function holdsCertificate(pem: string | Buffer): boolean {
  try {
    return pem.includes('-----BEGIN') && Boolean(new X509Certificate(pem));
  } catch {
    return false;
  }
}
