// The connection to an etcd cluster. A call fails over to the next member when one does not answer.
import { setTimeout as sleep } from 'node:timers/promises';
import { Etcd3, type IOptions } from 'etcd3';
import { messageOf } from '../../support/errors.js';
import { systemCas } from '../../support/system-cas.js';
import { StoreUnavailableError } from '../datastore.js';
import { memberUrls, readCredentials, type EtcdOptions } from './options.js';
import { withoutAddressAsServerName } from './server-name.js';

const CALL_TIMEOUT_MS = 2000;
/** How long a call is retried by default. It is long enough for etcd to elect a leader. */
const RETRY_FOR_MS = 3000;
const RETRY_PAUSE_MS = 200;

/** Matches the errors that neither another member nor a later attempt would fix. */
const PERMANENT_ERROR =
  /authentication failed|permission denied|user name is empty|not enabled|space exceeded|too large|larger than/;

const GRPC_OPTIONS = {
  'grpc.max_receive_message_length': -1,
  // A new client must not inherit the reconnection backoff of an old one.
  'grpc.use_local_subchannel_pool': 1,
  'grpc.service_config_disable_resolution': 1,
  'grpc.enable_http_proxy': 0,
};

const newClient = (options: IOptions) => withoutAddressAsServerName(new Etcd3(options));

/** The gRPC library reads the file in its own variable only if it is given no CAs. */
function defaultCas(): Buffer | undefined {
  return process.env.GRPC_DEFAULT_SSL_ROOTS_FILE_PATH ? undefined : Buffer.from(systemCas().join('\n'));
}

/** etcd is reachable but rejected the request, so a retry will not help. */
export class EtcdRejectedError extends StoreUnavailableError {}

/** Holds a connection to one member at a time, and opens it on first use. */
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

  /** Runs a request with retries and failover. It may run more than once, so it must be idempotent. */
  async call<T>(request: (etcd: Etcd3) => Promise<T>, retryForMs = RETRY_FOR_MS): Promise<T> {
    const started = performance.now();
    for (let tries = 1; !this.closed; tries++) {
      const url = this.urls[this.member];
      const connection = (this.connection ??= this.connect(url));
      try {
        return await request(await connection);
      } catch (error) {
        this.failOver(connection);
        const cause = `${url}: ${messageOf(error).replace(/^\d+ [A-Z_]+: |\.? Resolution note:.*$/gs, '')}`;
        if (PERMANENT_ERROR.test(cause)) throw new EtcdRejectedError(`etcd refuses: ${cause}`);
        const exhausted = tries >= this.urls.length && performance.now() - started > retryForMs;
        if (exhausted) throw new StoreUnavailableError(`etcd is unavailable: ${cause}`);
      }
      if (tries % this.urls.length === 0) await this.pause(RETRY_PAUSE_MS);
    }
    throw new StoreUnavailableError('the connection to etcd is closed');
  }

  /** Sleeps, but wakes early if the cluster is closed. */
  pause(ms: number): Promise<void> {
    return sleep(ms, undefined, { signal: this.stopping.signal }).catch(() => {});
  }

  close(): void {
    this.stopping.abort();
    if (this.connection) this.failOver(this.connection);
  }

  /** Closes the connection and selects the next member, unless a concurrent call has already done so. */
  private failOver(connection: Promise<Etcd3>): void {
    if (connection !== this.connection) return;
    this.connection = undefined;
    this.member = (this.member + 1) % this.urls.length;
    connection.then(etcd => etcd.close()).catch(() => {});
  }

  private async connect(url: string): Promise<Etcd3> {
    const { ca, cert, key } = readCredentials(this.options);
    const options: IOptions = {
      hosts: url,
      credentials: url.startsWith('https:')
        ? { rootCertificate: ca ?? defaultCas(), certChain: cert, privateKey: key }
        : undefined,
      grpcOptions: GRPC_OPTIONS,
      defaultCallOptions: ({ isStream }) => (isStream ? {} : { deadline: Date.now() + CALL_TIMEOUT_MS }),
    };
    const { username, password } = this.options;
    if (!username || !password) return newClient(options);
    // The etcd3 library leaks the channel on which it logs in. Test the credentials on a client that we can close
    // first, so that failed logins do not leak a channel each.
    const probe = newClient(options);
    await probe.auth.authenticate({ name: username, password }).finally(() => probe.close());
    return newClient({ ...options, auth: { username, password } });
  }
}
