// One SSH connection (RFC 6242 §3): its login, and its channels, of which only the subsystem "netconf" is served.
import type { Socket } from 'node:net';
import ssh2, { type AuthContext, type Connection, type PublicKeyAuthContext } from 'ssh2';
import { LoginError, toManagementError } from '../management/errors.js';
import type { Session } from '../management/session.js';
import { messageOf } from '../support/errors.js';
import { unmapIpv4 } from '../support/host-port.js';
import { NetconfSession, type ServerContext } from './session.js';

/** A client offers each key that it has before it tries a password. */
const MAX_LOGIN_ATTEMPTS = 20;
const MAX_CHANNELS = 10;
/** How long a connection stays after its last session, for the client to read the last reply or to open another. */
const LINGER_MS = 5000;

export class SshConnection {
  private readonly sessions = new Set<NetconfSession>();
  private readonly address: string;
  private login: Session | undefined;
  private attempts = 0;
  private channels = 0;
  /** It closes a connection that has no session. */
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly server: ServerContext,
    private readonly socket: Socket,
  ) {
    this.address = unmapIpv4(socket.remoteAddress ?? '');
    this.closeIn(1000 * server.management.limits['idle-timeout']);
    // ssh2 has ended its side by then, but a client could keep the other open.
    socket.once('finish', () => socket.destroy());
    socket.once('close', () => {
      clearTimeout(this.timer);
      for (const session of this.sessions) void session.end('dropped');
    });
  }

  /** Takes ssh2's side of the socket, which exists once the client has sent its version. */
  serve(client: Connection): void {
    client.on('error', error => {
      this.server.log.debug({ address: this.address, cause: error.message }, 'an SSH connection failed');
      this.socket.destroy();
    });
    client.on('authentication', attempt => void this.authenticate(attempt));
    client.on('session', (accept, reject) => (this.channels < MAX_CHANNELS ? this.serveChannel(accept()) : reject()));
  }

  async stop(): Promise<void> {
    await Promise.all([...this.sessions].map(session => session.stop()));
    this.socket.end();
    this.closeIn(250);
  }

  private async authenticate(attempt: AuthContext): Promise<void> {
    const { management, log } = this.server;
    const { username: user } = attempt;
    const reject = () => attempt.reject(['publickey', 'password']);
    if (++this.attempts > MAX_LOGIN_ATTEMPTS) return void this.socket.destroy();
    try {
      if (attempt.method === 'password') {
        // A request to change the password gives an object here.
        if (typeof attempt.password !== 'string') throw new LoginError();
        const credentials = { user, password: attempt.password };
        this.login = await management.login(credentials, this.address, () => !this.socket.readable);
      } else if (attempt.method !== 'publickey') return reject();
      else if (attempt.signature) {
        this.login = management.loginWithKey(user, attempt.key.data, () => isSigned(attempt), this.address);
      } else if (!management.acceptsKey(user, attempt.key.data)) return reject();
      // For a key without a signature, this only tells the client that the key is worth trying (RFC 4252 §7).
      attempt.accept();
    } catch (error) {
      // An unknown name stays out of the log, since it may be a password in the wrong field.
      const fields = {
        user: management.hasUser(user) ? user : undefined,
        address: this.address,
        method: attempt.method,
      };
      log.warn(
        { audit: 'refusal', ...fields, tag: toManagementError(error)?.tag, cause: messageOf(error) },
        'login refused',
      );
      reject();
    }
  }

  private serveChannel(channel: ssh2.Session): void {
    let session: NetconfSession | undefined;
    this.channels++;
    channel.once('close', () => {
      this.channels--;
      void session?.end('dropped');
    });
    channel.on('subsystem', (accept, reject, { name }) => {
      const opened = name === 'netconf' && !session ? this.openSession() : undefined;
      // ssh2 gives no "reject" if the client wants no reply.
      if (!opened) return reject?.();
      session = opened;
      const stream = accept();
      void (stream ? opened.run(stream) : opened.end('dropped'));
    });
  }

  private openSession(): NetconfSession | undefined {
    try {
      const session: NetconfSession = new NetconfSession(this.server, this.login!, () => {
        this.sessions.delete(session);
        if (this.sessions.size === 0) this.closeIn(LINGER_MS);
      });
      this.sessions.add(session);
      clearTimeout(this.timer);
      return session;
    } catch (error) {
      const fields = { audit: 'refusal', user: this.login?.user, address: this.address, cause: messageOf(error) };
      this.server.log.warn(fields, 'session refused');
      return undefined;
    }
  }

  private closeIn(ms: number): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.socket.destroy(), ms).unref();
  }
}

function isSigned({ key, blob, signature, hashAlgo }: PublicKeyAuthContext): boolean {
  const parsed = ssh2.utils.parseKey(key.data);
  // A failure inside verify is returned as an Error, which is truthy.
  return !(parsed instanceof Error) && parsed.verify(blob!, signature!, hashAlgo) === true;
}
