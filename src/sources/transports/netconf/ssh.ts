// Connects to the "netconf" subsystem of an SSH server (RFC 6242 §3).
import type { Duplex } from 'node:stream';
import ssh2, { type Algorithms, type AnyAuthMethod, type ServerHostKeyAlgorithm } from 'ssh2';
import type { ParamsOf } from '../../transport.js';
import { describeKey } from '../../../support/ssh-key.js';
import { algorithmsFor, parseHostKeys, parsePrivateKey, type HostKey } from './keys.js';

type SshParams = ParamsOf<'netconf'>;

/** They are offered last, so a server that has a better one uses that. */
const LEGACY_ALGORITHMS: Algorithms = {
  kex: appended('diffie-hellman-group14-sha1', 'diffie-hellman-group-exchange-sha1', 'diffie-hellman-group1-sha1'),
  cipher: appended('aes256-cbc', 'aes192-cbc', 'aes128-cbc', '3des-cbc'),
  hmac: appended('hmac-sha1-96', 'hmac-md5'),
};

function appended<const Name>(...append: Name[]) {
  return { append, prepend: [], remove: [] };
}

class UnknownHostKeyError extends Error {
  constructor(readonly key: Required<HostKey>) {
    super(`the server's host key, ${key.type} ${key.fingerprint}, is not the configured host-key`);
  }
}

/** The remote server, with its expected host keys and the credentials for it. */
export class SshServer {
  private readonly hostKeys: HostKey[];
  private readonly authMethods: AnyAuthMethod[];

  /** Throws an InputError for a key that cannot be used. */
  constructor(private readonly params: SshParams) {
    this.hostKeys = parseHostKeys(params['host-key']);
    this.authMethods = authMethodsOf(params);
  }

  /** The connection lasts until the signal aborts. */
  async openNetconf(signal: AbortSignal): Promise<Duplex> {
    // A server has keys of several types and presents one per connection. A configured fingerprint may belong to any of
    // them, so reconnect until each type has been tried.
    const refused: UnknownHostKeyError[] = [];
    for (;;) {
      const types = refused.map(({ key }) => key.type);
      const algorithms = algorithmsFor(this.hostKeys, types);
      if (algorithms.length === 0) throw refused[0];
      try {
        return await this.connect(algorithms, signal);
      } catch (error) {
        if (error instanceof UnknownHostKeyError && !types.includes(error.key.type)) refused.push(error);
        else throw refused.length > 0 && levelOf(error) === 'handshake' ? refused[0] : this.clarifyError(error);
      }
    }
  }

  private connect(serverHostKey: ServerHostKeyAlgorithm[], signal: AbortSignal): Promise<Duplex> {
    signal.throwIfAborted();
    const { host, port, username } = this.params;
    const client = new ssh2.Client();
    return new Promise((resolve, reject) => {
      const fail = (error: unknown) => {
        reject(error);
        client.destroy();
      };
      const hostVerifier = (blob: Buffer): boolean => {
        const key = describeKey(blob);
        const known = this.hostKeys.some(({ fingerprint }) => fingerprint === key.fingerprint);
        if (!known) reject(new UnknownHostKeyError(key));
        return known;
      };
      signal.addEventListener('abort', () => fail(signal.reason));
      client
        .on('error', fail)
        .on('close', () => reject(new Error('the server closed the connection')))
        .on('ready', () =>
          client.subsys('netconf', (error, channel) => {
            if (error) return fail(new Error('the server does not offer the SSH subsystem "netconf"'));
            // Discard stderr, which would stall the channel if nobody read it.
            channel.stderr.resume();
            resolve(channel);
          }),
        )
        .connect({
          host,
          port,
          username,
          hostVerifier,
          algorithms: { serverHostKey, ...(this.params['legacy-algorithms'] && LEGACY_ALGORITHMS) },
          authHandler: [...this.authMethods],
          readyTimeout: 0,
        })
        .setNoDelay(true);
    });
  }

  private clarifyError(error: unknown): unknown {
    if (levelOf(error) === 'client-authentication') return new Error('the server refused the login');
    const kind = /no matching (?:[CS]->[CS] )?(key exchange|cipher|MAC)/.exec(String(error))?.[1];
    if (kind) {
      const advice = this.params['legacy-algorithms']
        ? ', even with legacy-algorithms'
        : '; if it has only old ones, such as SHA-1 or CBC, set legacy-algorithms to true';
      return new Error(`the server offers no ${kind} algorithm that altod accepts${advice}`);
    }
    const noSuchKey = String(error).includes('no matching host key format');
    return noSuchKey ? new Error('the server has no key of the type of the configured host-key') : error;
  }
}

function levelOf(error: unknown): string | undefined {
  return (error as { level?: string }).level;
}

function authMethodsOf({ username, password, 'private-key': key, passphrase }: SshParams): AnyAuthMethod[] {
  const authMethods: AnyAuthMethod[] = [];
  if (key !== undefined) authMethods.push({ type: 'publickey', username, key: parsePrivateKey(key, passphrase) });
  if (password === undefined) return authMethods;
  return [
    ...authMethods,
    { type: 'password', username, password },
    // Many routers accept a password only by keyboard-interactive authentication (RFC 4256).
    {
      type: 'keyboard-interactive',
      username,
      prompt: (_name, _instructions, _language, prompts, answer) => answer(prompts.map(() => password)),
    },
  ];
}
