// Finds the ALTO server that the flags of "altod query" name, and gathers the credentials and the input for it.
import { readDirectory, restrictCredentialsTo, safeDirectories } from '../../client/directory.js';
import type { HttpAccess } from '../../client/http.js';
import type { AltoServer } from '../../client/queries.js';
import { stringsAt } from '../../client/requests.js';
import { discoverDirectories, type DnsServer } from '../../discovery/lookup.js';
import { parseAddress, parseAddressEntity, parsePrefix, requirePrefix, type Prefix } from '../../model/address.js';
import { InputError, messageOf, quote } from '../../support/errors.js';
import { parseHostPort } from '../../support/host-port.js';
import type { Json } from '../../support/json.js';
import { decodeText, environmentText, parseJson } from '../../support/text.js';
import { AltodCommand } from '../options.js';
import { DATA, withDaemon } from '../remote/client.js';
import { remoteCommand } from '../remote/command.js';
import { askSecret, firstLineOf, readInput } from '../terminal.js';

export interface QueryFlags {
  directory?: string;
  discover?: string;
  dnsServer?: string[];
  stateDir: string;
  user?: string;
  passwordFile?: string;
  digest?: boolean;
  ca?: string;
  cert?: string;
  key?: string;
  timeout: number;
  json?: boolean;
  input?: string;
}

const MAX_ANSWER_BYTES = 500 << 20;

/** Tries each candidate directory URL in turn, and returns the first that responds. */
export async function connect(flags: QueryFlags, wanted?: string): Promise<AltoServer & { url: string }> {
  const urls = await directoryUrls(flags);
  const given = await accessOf(flags);
  let failure: unknown;
  for (const url of flags.discover === undefined ? urls : safeDirectories(urls, given)) {
    const access = restrictCredentialsTo(url, given);
    try {
      return { url, access, directory: await readDirectory(url, access, wanted) };
    } catch (error) {
      failure = error;
    }
  }
  throw failure;
}

async function directoryUrls({ directory, discover, dnsServer = [], stateDir }: QueryFlags): Promise<string[]> {
  if (discover !== undefined) {
    const subject = /^[\d./]+$|:/.test(discover) ? requireAddress(discover) : discover;
    const urls = await discoverDirectories(subject, dnsServer.map(parseDnsServer));
    if (urls.length === 0) throw new InputError(`the DNS names no ALTO server for ${quote(discover)}`);
    return urls;
  }
  if (directory === undefined) return localDirectories(stateDir);
  if (!/^https?:\/\//i.test(directory) || !URL.canParse(directory)) {
    throw new InputError('--directory must be a URL such as https://alto.example.net/directory');
  }
  const url = new URL(directory);
  if (url.username || url.password) throw new InputError('the URL cannot hold a login: use --user');
  return url.pathname === '/' ? [directory, new URL('/directory', url).href] : [directory];
}

function parseDnsServer(text: string): DnsServer {
  const { host, port } = text.includes(':') && !parseAddress(text) ? parseHostPort(text) : { host: text, port: 53 };
  return { address: host, port };
}

/** Asks the local daemon for its directory URLs. It connects as "altod status" does, with the same variables. */
async function localDirectories(stateDir: string): Promise<string[]> {
  const command = remoteCommand(new AltodCommand(), 'query');
  command.parse(stateDir === command.opts().stateDir ? [] : ['--state-dir', stateDir], { from: 'user' });
  let urls: string[];
  try {
    urls = await withDaemon(command, async daemon => {
      const { json } = await daemon.send(`${DATA}/ietf-alto:alto/alto-server/altod-stats:server-status`, {});
      return stringsAt(json, 'altod-stats:server-status', 'directory-url');
    });
  } catch (error) {
    throw new InputError(
      `name a server with --directory or --discover; asking the local daemon failed: ${messageOf(error)}`,
    );
  }
  if (urls.length === 0) throw new InputError('the local daemon has no ALTO listener; name a server with --directory');
  return urls;
}

async function accessOf(flags: QueryFlags): Promise<HttpAccess> {
  if (flags.key !== undefined && flags.cert === undefined) throw new InputError('--key needs --cert');
  if (flags.passwordFile !== undefined && flags.user === undefined)
    throw new InputError('--password-file needs --user');
  if (flags.digest && flags.user === undefined) throw new InputError('--digest needs --user');
  const read = async (file?: string) => (file === undefined ? undefined : (await readInput(file)).bytes);
  const [ca, cert, key] = await Promise.all([flags.ca, flags.cert, flags.key ?? flags.cert].map(read));
  const login = flags.user !== undefined && { username: flags.user, password: await passwordOf(flags) };
  return {
    ...login,
    requireDigest: flags.digest,
    ca,
    cert,
    key,
    timeoutMs: flags.timeout * 1000,
    maxBytes: MAX_ANSWER_BYTES,
  };
}

async function passwordOf({ user, passwordFile }: QueryFlags): Promise<string> {
  if (passwordFile !== undefined) return firstLineOf((await readInput(passwordFile)).bytes);
  const given = environmentText('ALTOD_QUERY_PASSWORD');
  if (given) return given;
  if (process.stdin.isTTY) return askSecret(`Password of ${user}: `);
  throw new InputError(`${user} needs a password: set ALTOD_QUERY_PASSWORD or give --password-file`);
}

export async function inputOf({ input }: QueryFlags): Promise<Json | undefined> {
  if (!input?.startsWith('@')) return input === undefined ? undefined : parseJson(input, '--input');
  const { name, bytes } = await readInput(input.slice(1));
  return parseJson(decodeText(bytes), name);
}

/** Parses an address or prefix, which may start with "ipv4:" or "ipv6:". */
export function requireAddress(text: string): Prefix {
  return parseAddressEntity(text) ?? requirePrefix(text.replace(/^ipv[46]:/, ''));
}

/** A PID's name has no dot or slash, so text that has one must be a valid address or prefix. */
export function addressOrPid(text: string): Prefix | string {
  return /[./]|^ipv[46]:/.test(text) ? requireAddress(text) : (parsePrefix(text) ?? text);
}
