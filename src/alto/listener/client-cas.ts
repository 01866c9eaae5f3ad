// The CAs of the ALTO listener's clients: how a chain is checked, and how one in a PEM file is loaded and followed.
import { X509Certificate } from 'node:crypto';
import { readDataFile, watchDataFile } from '../../support/data-files.js';
import { InputError, messageOf } from '../../support/errors.js';
import type { Log } from '../../support/log.js';
import type { PathWatch } from '../../support/path-watch.js';
import { TaskQueue } from '../../support/task-queue.js';
import type { CaFiles } from './settings.js';
import { MAX_PEM_FILE_BYTES, isIssuedBy } from './tls.js';

/** Ordering compares each certificate with every other, and no real chain is this long. */
const MAX_CERTIFICATES_IN_FILE = 16;

/** Puts each certificate before its issuer. Throws an InputError if they are not one chain. */
export function orderChain(all: X509Certificate[]): X509Certificate[] {
  const issued = (issuer: X509Certificate) => all.some(other => other !== issuer && isIssuedBy(other, issuer));
  const chain: X509Certificate[] = [];
  for (let next = all.find(one => !issued(one)); next;) {
    const link = next;
    chain.push(link);
    next = all.find(one => !chain.includes(one) && isIssuedBy(link, one));
  }
  if (chain.length < all.length) throw new InputError('the certificates must form a single chain (RFC 9640 §2.1.3)');
  return chain;
}

/** Returns an ordered chain in PEM. Throws an InputError unless it leads from a CA to a root. */
export function checkCaChain(chain: X509Certificate[]): string[] {
  const root = chain.at(-1)!;
  if (!chain[0].ca) throw new InputError("this is not an authority's certificate: list a client's own under ee-certs");
  if (!isIssuedBy(root, root)) throw new InputError('the chain must include its self-signed root (RFC 9640 §2.1.3)');
  return chain.map(String);
}

/** The CAs in files. A file that changes is read again, and one that has gone bad leaves its CA as it was. */
export class WatchedCas {
  /** The chains in PEM, by name. A renewal replaces the map. */
  current = new Map<string, string[]>();
  onRenewal: () => void = () => {};
  private readonly watches = new Map<string, PathWatch>();
  /** Loads run one at a time, so that a slow one cannot overwrite a newer chain. */
  private readonly loads = new TaskQueue();

  private constructor(
    readonly files: CaFiles,
    private readonly log: Log,
  ) {}

  /** Throws an InputError if a file cannot be used. */
  static async open(files: CaFiles, log: Log): Promise<WatchedCas> {
    const cas = new WatchedCas(files, log);
    try {
      for (const [name, path] of files.paths) {
        const reload = () => void cas.loads.run(() => cas.reload(name, path));
        cas.watches.set(name, watchDataFile(files.dirs, path, reload));
        await cas.loads.run(() => cas.load(name, path));
      }
    } catch (error) {
      cas.close();
      throw error;
    }
    return cas;
  }

  close(): void {
    for (const watch of this.watches.values()) watch.close();
    this.onRenewal = () => {};
  }

  private async load(name: string, path: string): Promise<void> {
    const text = String(await readDataFile(this.files.dirs, path, MAX_PEM_FILE_BYTES));
    try {
      this.current = new Map(this.current).set(name, checkCaChain(orderChain(certificatesIn(text))));
    } catch (error) {
      throw error instanceof InputError ? new InputError(`${path}: ${error.message}`) : error;
    }
  }

  private async reload(name: string, file: string): Promise<void> {
    try {
      await this.load(name, file);
      this.onRenewal();
      this.log.info({ file }, 'the ALTO listener has read a client CA again');
    } catch (error) {
      this.watches.get(name)?.retryAfter(error);
      this.log.warn({ file, error: messageOf(error) }, 'the ALTO listener keeps its old client CA');
    }
  }
}

function certificatesIn(text: string): X509Certificate[] {
  const blocks = text.split(/(?=-----BEGIN CERTIFICATE-----)/).filter(part => part.startsWith('-----BEGIN CERT'));
  if (blocks.length === 0) throw new InputError('it holds no certificate in PEM');
  if (blocks.length > MAX_CERTIFICATES_IN_FILE)
    throw new InputError(`it holds more than ${MAX_CERTIFICATES_IN_FILE} certificates, and must hold a single chain`);
  try {
    return blocks.map(block => new X509Certificate(block));
  } catch {
    throw new InputError('it holds a damaged certificate');
  }
}
