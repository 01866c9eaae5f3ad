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

/**
 * A key pair that is reloaded whenever one of its files changes. A renewal replaces the two files one after the other,
 * so the last good pair stays in use for as long as they do not match.
 */
export class WatchedKeyPair {
  /** The last pair that passed its check. `open` sets it. */
  current!: KeyPair;
  /** Called each time that `current` has changed. */
  onRenewal: () => void = () => {};
  private readonly watches: PathWatch[] = [];
  /** Loads run one at a time, so that a slow one cannot overwrite a newer pair. */
  private readonly loads = new TaskQueue();

  private constructor(
    private readonly source: KeyPairSource,
    private readonly log: Log,
  ) {}

  /** Throws if the first load fails. Later failures are only logged. */
  static async open(source: KeyPairSource, log: Log): Promise<WatchedKeyPair> {
    const pair = new WatchedKeyPair(source, log);
    // The watch starts before the first load, so that no change falls between the two.
    pair.watch();
    try {
      await pair.loads.run(async () => (pair.current = await source.load()));
    } catch (error) {
      pair.close();
      throw error;
    }
    return pair;
  }

  close(): void {
    for (const watch of this.watches) watch.close();
    this.onRenewal = () => {};
  }

  private watch(): void {
    if (!this.source.files) return;
    const { directory, certFile, keyFile } = this.source.files;
    const changed = () => void this.loads.run(() => this.reload(certFile));
    for (const file of new Set([certFile, keyFile])) this.watches.push(watchPath(resolve(directory, file), changed));
  }

  private async reload(file: string): Promise<void> {
    const { owner } = this.source;
    try {
      const pair = await this.source.load();
      if (isDeepStrictEqual(pair, this.current)) return;
      this.current = pair;
      this.onRenewal();
      this.log.info({ file }, `${owner} has its renewed certificate`);
    } catch (error) {
      this.log.warn({ error: messageOf(error) }, `${owner} keeps its old certificate`);
    }
  }
}
