// Fetches the further pages of an answer, which a Link header (RFC 8288) or a member of a JSON document points to.
import { displayUrl, isSameServer, type HttpResponse } from '../../client/http.js';
import { valueAt } from '../../client/requests.js';
import { InputError, quote } from '../../support/errors.js';
import { isJsonObject, type Json } from '../../support/json.js';
import { decodeText, parseJson } from '../../support/text.js';

const MAX_PAGES = 10_000;

export interface Paging {
  /** The configured URL. */
  url: string | URL;
  /** The dotted path to the next page's URL. */
  nextPage?: string;
  /** The limit for all pages together. */
  maxBytes: number;
  /** Fetches one page, and throws unless it is good. */
  fetchPage(url: URL): Promise<HttpResponse>;
}

/** Returns the bodies of all pages, starting with that of `first`. It throws unless it has them all. */
export async function fetchPages(first: HttpResponse, paging: Paging): Promise<Buffer[]> {
  const name = displayUrl(paging.url);
  const bodies: Buffer[] = [];
  const visited = new Set<string>();
  const totals = new Set<number>();
  let size = 0;
  for (let page = first; ;) {
    const number = bodies.push(page.body);
    const fail = (cause: string) => new InputError(`${name} page ${number}: ${cause}`);
    size += page.body.length;
    if (size > paging.maxBytes) throw fail(`the pages together are larger than the limit of ${paging.maxBytes} bytes`);
    const document =
      paging.nextPage === undefined ? undefined : parseJson(decodeText(page.body), `${name} page ${number}`);
    const total = totalOf(document);
    // Pages are cut by offset, so a row that is added or deleted meanwhile makes another one repeat or go missing.
    if (total !== undefined && totals.add(total).size > 1)
      throw fail(`the table changed while it was read, from ${[...totals].join(' to ')} rows`);

    const link = memberAt(document, paging.nextPage) || nextLink(page);
    if (!link) return bodies;
    if (typeof link !== 'string' || !URL.canParse(link, page.url.href))
      throw fail('what should be the URL of the next page is not a URL; check next-page');
    const next = new URL(link, page.url);
    next.hash = '';
    if (!isSameServer(new URL(paging.url), next) && next.origin !== first.url.origin)
      throw fail(`the next page is on another server, ${quote(next.origin)}, and is not fetched`);
    visited.add(page.url.href);
    if (visited.has(next.href)) throw fail('the next page is one that was already read');
    visited.add(next.href);
    if (number === MAX_PAGES) throw fail(`there are more than ${MAX_PAGES} pages; ask the server for larger ones`);
    page = await paging.fetchPage(next).catch((error: Error) => {
      error.message += ` (page ${number + 1})`;
      throw error;
    });
  }
}

/** Follows a dotted path. A name may itself hold dots, as "@odata.nextLink" does. */
function memberAt(value: Json | undefined, path: string | undefined): Json | undefined {
  if (path === undefined || typeof value !== 'object' || value === null) return undefined;
  for (const [name, member] of Object.entries(value)) {
    if (name === path) return member;
    if (path.startsWith(`${name}.`)) return memberAt(member, path.slice(name.length + 1));
  }
  return undefined;
}

/** The number of rows on all pages, as NetBox, Nautobot and other users of Django REST framework state it. */
function totalOf(document: Json | undefined): number | undefined {
  const count = valueAt(document, 'count');
  return isJsonObject(document) && 'previous' in document && typeof count === 'number' ? count : undefined;
}

/** The target of the Link with the relation "next". */
export function nextLink({ headers }: HttpResponse): string | undefined {
  for (const [, target, parameters] of String(headers.link ?? '').matchAll(
    /<([^<>]*)>((?:"(?:[^"\\]|\\.)*"|[^",])*)/g,
  )) {
    const all = [...parameters.matchAll(/;\s*([\w*-]+)\s*=\s*("(?:[^"\\]|\\.)*"|[^;\s]*)/g)];
    const relations = all.find(([, name]) => name.toLowerCase() === 'rel')?.[2] ?? '';
    if (
      relations
        .toLowerCase()
        .split(/["\s]+/)
        .includes('next')
    )
      return target;
  }
  return undefined;
}

/** Finds a member near either end of a JSON document that seems to point to a next page, and returns its name. */
export function unfollowedNextMember(body: Buffer): string | undefined {
  const ends = body.toString('latin1', 0, 4096) + body.subarray(-4096).toString('latin1');
  return /"([\w@.-]{0,20}next[\w-]{0,20})"\s*:\s*"(?:https?:|\\?\/|\?)/i.exec(ends)?.[1];
}
