// Calls to etcd that go on to the next member when one does not answer.
import { setTimeout as sleep } from 'node:timers/promises';
import { Etcd3, type IOptions } from 'etcd3';
import { messageOf } from '../../support/errors.js';
import { StoreUnavailableError } from '../datastore.js';
import { memberUrls, readCredentials, type EtcdOptions } from './options.js';

const CALL_MS = 2000;
/** Long enough for etcd to elect a leader. */
const PATIENCE_MS = 3000;
const PAUSE_MS = 200;

/** Answers that no other member and no later try would change. */
const FINAL =
  /authentication failed|permission denied|user name is empty|not enabled|space exceeded|too large|larger than/;

const CHANNEL = {
  'grpc.max_receive_message_length': -1,
  // A new client must not inherit the growing pause between the attempts of an old one.
  'grpc.use_local_subchannel_pool': 1,
  'grpc.service_config_disable_resolution': 1,
  'grpc.enable_http_proxy': 0,
};

/** etcd has answered, and the answer is no. */
export class EtcdRefusal extends StoreUnavailableError {}

export class Cluster {
  private readonly urls: string[];
  private readonly stopping = new AbortController();
  private member = 0;
  private connection: Promise<Etcd3> | undefined;

  constructor(private readonly options: EtcdOptions) {
    this.urls = memberUrls(options);
  }

  get closed(): boolean {
    return this.stopping.signal.aborted;
  }

  /** The request may run more than once, so a second run must do no harm. */
  async call<T>(request: (etcd: Etcd3) => Promise<T>, patienceMs = PATIENCE_MS): Promise<T> {
    const started = performance.now();
    for (let tries = 1; !this.closed; tries++) {
      const url = this.urls[this.member];
      const connection = (this.connection ??= this.connect(url));
      try {
        return await request(await connection);
      } catch (error) {
        this.abandon(connection);
        const cause = `${url}: ${messageOf(error).replace(/^\d+ [A-Z_]+: |\.? Resolution note:.*$/gs, '')}`;
        if (FINAL.test(cause)) throw new EtcdRefusal(`etcd refuses: ${cause}`);
        const exhausted = tries >= this.urls.length && performance.now() - started > patienceMs;
        if (exhausted) throw new StoreUnavailableError(`etcd is unavailable: ${cause}`);
      }
      if (tries % this.urls.length === 0) await this.pause(PAUSE_MS);
    }
    throw new StoreUnavailableError('the connection to etcd is closed');
  }

  /** Ends early when the cluster is closed. */
  pause(ms: number): Promise<void> {
    return sleep(ms, undefined, { signal: this.stopping.signal }).catch(() => {});
  }

  close(): void {
    this.stopping.abort();
    if (this.connection) this.abandon(this.connection);
  }

  private abandon(connection: Promise<Etcd3>): void {
    if (connection !== this.connection) return;
    this.connection = undefined;
    this.member = (this.member + 1) % this.urls.length;
    connection.then(etcd => etcd.close()).catch(() => {});
  }

  private async connect(url: string): Promise<Etcd3> {
    const { ca, cert, key } = readCredentials(this.options);
    const options: IOptions = {
      hosts: url,
      credentials: url.startsWith('https:') ? { rootCertificate: ca, certChain: cert, privateKey: key } : undefined,
      grpcOptions: CHANNEL,
      defaultCallOptions: ({ isStream }) => (isStream ? {} : { deadline: Date.now() + CALL_MS }),
    };
    const { username, password } = this.options;
    if (!username || !password) return new Etcd3(options);
    // The library never closes the channel on which it logs in, so it only gets to try where that is known to work.
    const probe = new Etcd3(options);
    await probe.auth.authenticate({ name: username, password }).finally(() => probe.close());
    return new Etcd3({ ...options, auth: { username, password } });
  }
}
