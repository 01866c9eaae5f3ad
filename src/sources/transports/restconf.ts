// The restconf transport polls the RFC 8345 topology of a controller over RESTCONF (RFC 8040).
import { displayUrl, fetchBytes, statusError, type HttpAccess, type HttpRequest } from '../../client/http.js';
import { stringAt, valueAt } from '../../client/requests.js';
import { HttpStatusError, retryAfterMs } from '../../client/retry-after.js';
import { decodeText, parseJson } from '../../support/text.js';
import { childNamed, childrenNamed, parseXml } from '../../support/xml.js';
import { NoNetworkError } from '../formats/topology.js';
import type { ParamsOf, Reading, Source, SourceContext, Transport } from '../transport.js';
import { appendPath, checkUrl, sourceOverHttp } from './http-source.js';
import { RemoteDocument } from './http.js';

const HEADERS = { accept: 'application/yang-data+json, application/yang-data+xml;q=0.9' };
/** A server without NMDA has what it has learned in the second module (RFC 8345 Appendix B). */
const MODULES = ['ietf-network', 'ietf-network-state'];
/** The statuses with which servers say that they lack a module or its data. OpenDaylight uses 400 and 409. */
const ABSENT = new Set([204, 400, 404, 409]);

export const restconf: Transport<ParamsOf<'restconf'>> = {
  originLeaves: ['url', 'network'],
  addressLeaves: ['url'],
  check: ({ url, tls }) => checkUrl('url', url, tls),
  create: restconfSource,
};

function restconfSource(params: ParamsOf<'restconf'>, context: SourceContext): Source {
  const topology = new RemoteTopology(params);
  let root: URL | undefined;
  return sourceOverHttp(params, context, async (access, report) => {
    try {
      root ??= await findRoot(params.url, access);
      const request = { ...access, loginOrigin: params.url, headers: HEADERS };
      report(await topology.read(root, request));
    } catch (error) {
      // Look for the root again next time, in case the server has moved its API.
      root = undefined;
      throw error;
    }
  });
}

/** Reads the first of the modules that has nodes, and stays with it for as long as it has some. */
class RemoteTopology {
  private current: { module: string; document: RemoteDocument } | undefined;

  constructor(private readonly params: ParamsOf<'restconf'>) {}

  async read(root: URL, request: HttpRequest): Promise<Reading | undefined> {
    const { current } = this;
    let empty: Reading | undefined;
    let absence: unknown;
    for (const module of new Set([current?.module ?? MODULES[0], ...MODULES])) {
      const document =
        module === current?.module
          ? current.document
          : new RemoteDocument({ ...this.params, format: 'ietf-network' }, errorMessageOf);
      try {
        const reading = await document.read(appendPath(root, `/data/${module}:networks`), request);
        if (reading === undefined || reading.datasets.topology?.nodes.length) {
          this.current = { module, document };
          return reading;
        }
        empty ??= reading;
      } catch (error) {
        const isAbsent =
          error instanceof NoNetworkError || (error instanceof HttpStatusError && ABSENT.has(error.status));
        if (!isAbsent) throw error;
        absence ??= error;
      }
      this.current = undefined;
    }
    if (!empty) throw absence;
    return empty;
  }
}

/**
 * Finds the API root through host-meta (RFC 8040 §3.1). A failure falls back to a default, because several
 * controllers have no host-meta, or answer with a web page or endless redirects.
 */
async function findRoot(url: string, access: HttpAccess): Promise<URL> {
  const headers = { accept: 'application/xrd+xml' };
  const response = await fetchBytes(appendPath(url, '/.well-known/host-meta'), { ...access, headers }).catch(() => {});
  if (response && retryAfterMs(response) > 0) throw statusError(response);
  const linked = attempt(() => {
    if (!response) return undefined;
    const links = childrenNamed(parseXml(response.body, displayUrl(url)), 'Link');
    const href = links.find(({ attributes }) => attributes.rel === 'restconf')?.attributes.href;
    return href === undefined ? undefined : new URL(href, response.url);
  });
  return linked ?? appendPath(url, new URL(url).pathname === '/' ? '/restconf' : '');
}

/** Extracts the reason of a RESTCONF error (RFC 8040 §7.1) in JSON or XML: its message, else its tag. */
function errorMessageOf(body: Buffer): string | undefined {
  const leaves = ['error-message', 'error-tag'];
  const fromJson = () => {
    const answer = parseJson(decodeText(body), '');
    // OpenDaylight leaves out the module name, and some servers give one error in place of a list.
    const errors = [valueAt(answer, 'ietf-restconf:errors', 'error') ?? valueAt(answer, 'errors', 'error')].flat();
    return leaves.flatMap(leaf => errors.map(error => stringAt(error, leaf)));
  };
  const fromXml = () => {
    const errors = childrenNamed(parseXml(body, ''), 'error');
    return leaves.flatMap(leaf => errors.map(error => childNamed(error, leaf)?.text.trim()));
  };
  return (attempt(fromJson) ?? attempt(fromXml))?.find(Boolean);
}

function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
