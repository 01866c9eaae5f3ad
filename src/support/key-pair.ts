// A TLS server's key and certificate: how a pair is checked, and how it is reloaded when its files are renewed.
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { resolve } from 'node:path';
import { createSecureContext } from 'node:tls';
import { isDeepStrictEqual } from 'node:util';
import { InputError, messageOf } from './errors.js';
import type { Log } from './log.js';
import { describeNetworkError } from './network-errors.js';
import { watchPath, type PathWatch } from './path-watch.js';
import { TaskQueue } from './task-queue.js';

/** A private key and its certificate chain, both in PEM. */
export interface KeyPair {
  key: string;
  cert: string;
}

export interface KeyPairSource {
  /** Names the user of the pair in log messages, such as "the ALTO listener". */
  owner: string;
  /** The files to watch, and the directory that relative paths start from. Absent for a pair that cannot change. */
  files?: { directory: string; certFile: string; keyFile: string };
  /** Reads and checks the pair, or throws an InputError. */
  load(): Promise<KeyPair>;
}

/** What becomes of a first certificate that is outside its dates. By default it is used, with a warning. */
export interface Takeover {
  /** The pair that the owner has had so far. If it is valid, it stays in use until the new one is. */
  inUse?: KeyPair;
  /** Refuse the certificate by an InputError. */
  requireValid?: boolean;
}

/** Returns the pair if TLS can use it. Otherwise it throws an InputError that calls its parts by the given names. */
export function checkKeyPair(pair: KeyPair, keyName: string, certName: string): KeyPair {
  if (pair.key.includes('ENCRYPTED')) throw new InputError(`${keyName} has a passphrase: store it without one`);
  const key = orInputError(() => createPrivateKey(pair.key), `${keyName} is not a private key in PEM`);
  const cert = orInputError(() => new X509Certificate(pair.cert), `${certName} is not a certificate in PEM`);
  if (!cert.checkPrivateKey(key)) throw new InputError(`${keyName} is not the key of ${certName}`);
  orInputError(() => createSecureContext(pair), `${certName} cannot be used for TLS`);
  return pair;
}

function orInputError<T>(parse: () => T, message: string): T {
  try {
    return parse();
  } catch (error) {
    throw new InputError(`${message}: ${describeNetworkError(error)}`);
  }
}

/** Says why clients would refuse the pair's own certificate now, if it has expired or is not valid yet. */
export function validityProblem({ cert }: KeyPair): string | undefined {
  const { from, to } = validityOf(cert);
  if (Date.now() > to) return `the certificate expired at ${new Date(to).toISOString()}`;
  return Date.now() < from ? `the certificate is not valid before ${new Date(from).toISOString()}` : undefined;
}

/** The earliest end of any certificate in the pair's chain, in milliseconds since the Unix epoch. */
export function chainExpiry({ cert }: KeyPair): number {
  const chain = cert.match(/-----BEGIN ([A-Z\d ]*)CERTIFICATE-----[^-]+-----END \1CERTIFICATE-----/g) ?? [cert];
  return Math.min(...chain.map(pem => validityOf(pem).to));
}

function validityOf(cert: string): { from: number; to: number } {
  const { validFrom, validTo } = new X509Certificate(cert);
  return { from: Date.parse(validFrom), to: Date.parse(validTo) };
}

/** A certificate that is not valid yet is looked at again this often at least, since the clock may be corrected. */
const LONGEST_WAIT_MS = 10_000;

/**
 * A key pair that is reloaded whenever one of its files changes. A renewal replaces the two files one after the other,
 * so the last good pair stays in use for as long as they do not match. A certificate that is outside its dates never
 * replaces one that is within them.
 */
export class WatchedKeyPair {
  /** The last pair that passed its check. `open` sets it. */
  current!: KeyPair;
  /** Called each time that `current` has changed. */
  onRenewal: () => void = () => {};
  private readonly watches: PathWatch[] = [];
  /** Loads run one at a time, so that a slow one cannot overwrite a newer pair. */
  private readonly loads = new TaskQueue();
  private validityTimer: NodeJS.Timeout | undefined;
  /** Why the last load was not taken. A retry that fails in the same way is not logged again. */
  private lastProblem: string | undefined;
  private closed = false;

  private constructor(
    private readonly source: KeyPairSource,
    private readonly log: Log,
  ) {}

  /** Throws if the first load fails. Later failures are only logged. */
  static async open(source: KeyPairSource, log: Log, takeover: Takeover = {}): Promise<WatchedKeyPair> {
    const pair = new WatchedKeyPair(source, log);
    // The watch starts before the first load, so that no change falls between the two.
    pair.watch();
    try {
      await pair.loads.run(() => pair.loadFirst(takeover));
    } catch (error) {
      pair.close();
      throw error;
    }
    return pair;
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.validityTimer);
    for (const watch of this.watches) watch.close();
    this.onRenewal = () => {};
  }

  private watch(): void {
    if (!this.source.files) return;
    const { directory, certFile, keyFile } = this.source.files;
    for (const file of new Set([certFile, keyFile]))
      this.watches.push(watchPath(resolve(directory, file), () => this.queueReload()));
  }

  private async loadFirst({ inUse, requireValid }: Takeover): Promise<void> {
    const loaded = await this.source.load();
    const problem = requireValid && validityProblem(loaded);
    if (problem) throw new InputError(this.source.files ? `${this.source.files.certFile}: ${problem}` : problem);
    this.current = this.choose(loaded, inUse);
  }

  private queueReload(): void {
    void this.loads.run(() => this.reload());
  }

  private async reload(): Promise<void> {
    const { owner, files } = this.source;
    clearTimeout(this.validityTimer);
    try {
      const pair = this.choose(await this.source.load(), this.current);
      if (this.closed || isDeepStrictEqual(pair, this.current)) return;
      this.current = pair;
      this.onRenewal();
      this.log.info({ file: files?.certFile }, `${owner} has its renewed certificate`);
    } catch (error) {
      // Each load reads both files, so one retry covers both.
      this.watches[0]?.retryAfter(error);
      this.warn(messageOf(error), 'keeps its old certificate');
    }
  }

  /** Returns the pair to use, and warns if the loaded one is outside its dates. */
  private choose(loaded: KeyPair, inUse: KeyPair | undefined): KeyPair {
    const problem = validityProblem(loaded);
    if (problem === undefined) {
      this.lastProblem = undefined;
      return loaded;
    }
    if (!inUse || validityProblem(inUse) !== undefined) {
      this.warn(problem, 'has a certificate that clients will refuse');
      return loaded;
    }
    this.warn(problem, 'keeps its old certificate');
    const { from, to } = validityOf(loaded.cert);
    if (Date.now() <= to && !this.closed)
      this.validityTimer = setTimeout(() => this.queueReload(), Math.min(from - Date.now(), LONGEST_WAIT_MS)).unref();
    return inUse;
  }

  private warn(problem: string, consequence: string): void {
    const { owner, files } = this.source;
    if (problem !== this.lastProblem)
      this.log.warn({ file: files?.certFile, error: problem }, `${owner} ${consequence}`);
    this.lastProblem = problem;
  }
}
