import { isDeepStrictEqual } from 'node:util';
import { watchDataFile } from '../../support/data-files.js';
import { messageOf } from '../../support/errors.js';
import type { Log } from '../../support/log.js';
import type { PathWatch } from '../../support/path-watch.js';
import { Queue } from '../../support/queue.js';
import { loadKeyPair } from '../listener/key-pair.js';
import type { KeyFiles, KeyPair } from '../listener/settings.js';

/** The listener's key pair. One from files follows them, and keeps the last pair that matched. */
export class RenewedKeys {
  onRenewal: () => void = () => {};
  private readonly watches: PathWatch[] = [];
  private readonly reads = new Queue();
  current!: KeyPair;

  private constructor(readonly identity: KeyPair | KeyFiles) {}

  static async open(identity: KeyPair | KeyFiles, log: Log): Promise<RenewedKeys> {
    const keys = new RenewedKeys(identity);
    if ('dirs' in identity) {
      const renew = () => void keys.reads.run(() => keys.renew(identity.certFile, log));
      for (const path of new Set([identity.certFile, identity.keyFile])) {
        keys.watches.push(watchDataFile(identity.dirs, path, renew));
      }
    }
    try {
      await keys.reads.run(async () => (keys.current = await loadKeyPair(identity)));
    } catch (error) {
      keys.close();
      throw error;
    }
    return keys;
  }

  close(): void {
    for (const watch of this.watches) watch.close();
    this.onRenewal = () => {};
  }

  private async renew(file: string, log: Log): Promise<void> {
    try {
      const pair = await loadKeyPair(this.identity);
      if (isDeepStrictEqual(pair, this.current)) return;
      this.current = pair;
      this.onRenewal();
      log.info({ file }, 'the ALTO listener has its renewed certificate');
    } catch (error) {
      log.warn({ error: messageOf(error) }, 'the ALTO listener keeps its old certificate');
    }
  }
}
