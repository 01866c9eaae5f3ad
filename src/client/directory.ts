// Reads information resource directories (RFC 7285 §9), including the directories that they delegate to.
import { InputError, listFirst, quote } from '../support/errors.js';
import { mediaTypeOf } from '../support/http-body.js';
import { isJsonObject, type JsonObject } from '../support/json.js';
import { displayUrl, fetchBytes, type HttpAccess } from './http.js';
import { documentOf, objectAt, requestFor, stringAt, stringsAt, type Target } from './requests.js';
import { requestedPause } from './retry-after.js';

const DIRECTORY = 'application/alto-directory+json';
const MAX_DIRECTORIES = 32;

export interface CostType {
  name: string;
  mode: string;
  metric: string;
}

/** One resource in a directory. */
export interface DirectoryEntry extends Target {
  id: string;
  uses: string[];
  capabilities: JsonObject;
  costTypes: CostType[];
}

export interface Directory {
  /** Their URIs are absolute. Delegated directories may repeat an id; the entry nearest to the root comes first. */
  entries: DirectoryEntry[];
  defaultMap: string | undefined;
  /** The errors of the delegated directories that could not be read. */
  problems: string[];
}

/** Sends the credentials only to the server of this URL, and not to other servers that its directory links to. */
export function restrictCredentialsTo(url: string, access: HttpAccess): HttpAccess {
  return { loginOrigin: url, ...access };
}

/** With credentials or TLS settings, keeps only the https URLs, so that a forged DNS answer cannot turn TLS off. */
export function safeDirectories(
  urls: string[],
  { username, bearerToken, secretHeaders, ca, cert }: HttpAccess,
): string[] {
  if ([username, bearerToken, secretHeaders, ca, cert].every(setting => setting === undefined)) return urls;
  const secure = urls.filter(url => url.startsWith('https:'));
  if (secure.length > 0 || urls.length === 0) return secure;
  throw new InputError(`the DNS names only ${displayUrl(urls[0])}, and a login or TLS settings need https`);
}

/**
 * Reads a directory and its delegations. If `wanted` is given, it stops once it has found the resource with that id.
 */
export async function readDirectory(url: string, access: HttpAccess, wanted?: string): Promise<Directory> {
  const directory: Directory = { ...(await readOne(url, access)), problems: [] };
  const visited = new Set([new URL(url).href]);
  let busy: InputError | undefined;
  // The loop also visits the entries that it appends.
  for (const { uri, mediaType } of directory.entries) {
    if (mediaType !== DIRECTORY || visited.has(uri)) continue;
    if (directory.entries.some(({ id }) => id === wanted)) break;
    try {
      if (visited.add(uri).size > MAX_DIRECTORIES)
        throw new InputError(`${displayUrl(uri)}: beyond the limit of ${MAX_DIRECTORIES} directories`);
      const { entries, defaultMap } = await readOne(uri, access);
      for (const entry of entries) directory.entries.push(entry);
      directory.defaultMap ??= defaultMap;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      directory.problems.push(error.message);
      if (requestedPause(error) > requestedPause(busy)) busy = error;
    }
  }
  // The resource may be in the directory that asked for a pause, and the caller must learn of that pause.
  if (busy && wanted !== undefined && !directory.entries.some(({ id }) => id === wanted)) throw busy;
  return directory;
}

async function readOne(uri: string, access: HttpAccess): Promise<Omit<Directory, 'problems'>> {
  const response = await fetchBytes(uri, requestFor({ uri, mediaType: DIRECTORY }, access));
  const { meta, resources } = documentOf(response);
  if (!isJsonObject(resources))
    throw new InputError(`${displayUrl(uri)}: it is no ALTO directory: "resources" is missing`);
  const costType = (name: string): CostType[] => {
    const [mode, metric] = ['cost-mode', 'cost-metric'].map(member => stringAt(meta, 'cost-types', name, member));
    return mode && metric ? [{ name, mode, metric }] : [];
  };
  const entries = Object.entries(resources).flatMap(([id, entry]): DirectoryEntry[] => {
    const link = stringAt(entry, 'uri');
    if (link === undefined || !URL.canParse(link, response.url.href)) return [];
    const capabilities = objectAt(entry, 'capabilities');
    return [
      {
        id,
        uri: new URL(link, response.url).href,
        mediaType: fullMediaType(stringAt(entry, 'media-type')),
        accepts: mediaTypeOf(stringAt(entry, 'accepts')) || undefined,
        uses: stringsAt(entry, 'uses'),
        capabilities,
        costTypes: stringsAt(capabilities, 'cost-type-names').flatMap(costType),
      },
    ];
  });
  return { entries, defaultMap: stringAt(meta, 'default-alto-network-map') };
}

export function entryNamed({ entries, problems }: Directory, id: string): DirectoryEntry {
  const entry = entries.find(entry => entry.id === id);
  if (entry) return entry;
  const known = listFirst(entries, 20, entry => quote(entry.id));
  const absence = `the directory has no resource ${quote(id)}; it has ${known || 'none'}`;
  throw new InputError([absence, ...problems, 'a server may hide what the client has no right to read'].join('; '));
}

/** Throws if an input is given to a resource that takes none, or is missing for one that needs it. */
export function checkInput({ id, accepts }: DirectoryEntry, input: unknown): void {
  if (accepts && input === undefined)
    throw new InputError(`${quote(id)} is no full map: it needs an input of type ${accepts}`);
  if (!accepts && input !== undefined) throw new InputError(`${quote(id)} takes no input`);
}

/** Drops the parameters of a media type, except for a multipart type, where they name the content (RFC 9275 §7.2.1). */
function fullMediaType(text = ''): string {
  return text.startsWith('multipart/') ? text : mediaTypeOf(text);
}
