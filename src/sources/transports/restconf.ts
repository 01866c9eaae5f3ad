import { displayUrl, fetchBytes, type HttpAccess } from '../../client/http.js';
import { parseJson } from '../../support/text.js';
import { childNamed, childrenNamed, parseXml } from '../../support/xml.js';
import type { ParamsOf, Source, SourceContext, Transport } from '../transport.js';
import { below, checkUrl, sourceOverHttp } from './http-source.js';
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
  return sourceOverHttp(params, context, async (access, found) => {
    try {
      root ??= await findRoot(params.url, access);
      const request = { ...access, loginOrigin: params.url, headers: HEADERS };
      found(await networks.read(below(root, '/data/ietf-network:networks'), request));
    } catch (error) {
      // The server may have moved its API.
      root = undefined;
      throw error;
    }
  });
}

/** RFC 8040 §3.1. Several controllers have no host-meta, or answer for it with a page or with endless redirects. */
async function findRoot(url: string, access: HttpAccess): Promise<URL> {
  const headers = { accept: 'application/xrd+xml' };
  const response = await fetchBytes(below(url, '/.well-known/host-meta'), { ...access, headers }).catch(() => {});
  const linked = attempt(() => {
    if (!response) return undefined;
    const links = childrenNamed(parseXml(response.body, displayUrl(url)), 'Link');
    const href = links.find(({ attributes }) => attributes.rel === 'restconf')?.attributes.href;
    return href === undefined ? undefined : new URL(href, response.url);
  });
  return linked ?? below(url, new URL(url).pathname === '/' ? '/restconf' : '');
}

/** RFC 8040 §7.1, in either encoding. */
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
