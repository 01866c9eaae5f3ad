// The restconf transport polls the RFC 8345 topology of a controller over RESTCONF (RFC 8040).
import { displayUrl, fetchBytes, type HttpAccess } from '../../client/http.js';
import { parseJson } from '../../support/text.js';
import { childNamed, childrenNamed, parseXml } from '../../support/xml.js';
import type { ParamsOf, Source, SourceContext, Transport } from '../transport.js';
import { appendPath, checkUrl, sourceOverHttp } from './http-source.js';
import { RemoteDocument } from './http.js';

const HEADERS = { accept: 'application/yang-data+json, application/yang-data+xml;q=0.9' };

export const restconf: Transport<ParamsOf<'restconf'>> = {
  originLeaves: ['url', 'network'],
  check: ({ url, tls }) => checkUrl('url', url, tls),
  create: restconfSource,
};

function restconfSource(params: ParamsOf<'restconf'>, context: SourceContext): Source {
  const networks = new RemoteDocument({ ...params, format: 'ietf-network' }, errorMessageOf);
  let root: URL | undefined;
  return sourceOverHttp(params, context, async (access, report) => {
    try {
      root ??= await findRoot(params.url, access);
      const request = { ...access, loginOrigin: params.url, headers: HEADERS };
      report(await networks.read(appendPath(root, '/data/ietf-network:networks'), request));
    } catch (error) {
      // Look for the root again next time, in case the server has moved its API.
      root = undefined;
      throw error;
    }
  });
}

/**
 * Finds the API root through host-meta (RFC 8040 §3.1). Any failure falls back to a default, because several
 * controllers have no host-meta, or answer with a web page or endless redirects.
 */
async function findRoot(url: string, access: HttpAccess): Promise<URL> {
  const headers = { accept: 'application/xrd+xml' };
  const response = await fetchBytes(appendPath(url, '/.well-known/host-meta'), { ...access, headers }).catch(() => {});
  const linked = attempt(() => {
    if (!response) return undefined;
    const links = childrenNamed(parseXml(response.body, displayUrl(url)), 'Link');
    const href = links.find(({ attributes }) => attributes.rel === 'restconf')?.attributes.href;
    return href === undefined ? undefined : new URL(href, response.url);
  });
  return linked ?? appendPath(url, new URL(url).pathname === '/' ? '/restconf' : '');
}

/** Extracts the error-message of a RESTCONF error (RFC 8040 §7.1) in JSON or XML. */
function errorMessageOf(body: Buffer): string | undefined {
  type Errors = { 'ietf-restconf:errors': { error: { 'error-message'?: string }[] } };
  return (
    attempt(() => (parseJson(body.toString(), '') as Errors)['ietf-restconf:errors'].error[0]['error-message']) ??
    attempt(() => childrenNamed(parseXml(body, ''), 'error').map(error => childNamed(error, 'error-message'))[0]?.text)
  );
}

function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
