// The netconf transport polls the RFC 8345 topology of a controller or router over NETCONF. The SSH library is loaded
// only when such a source is prepared.
import { isDeepStrictEqual } from 'node:util';
import { InputError } from '../../../support/errors.js';
import { lazyImport } from '../../../support/files.js';
import { formatHostPort } from '../../../support/host-port.js';
import { describeNetworkError } from '../../../support/network-errors.js';
import type { SecretMask } from '../../../support/secret-mask.js';
import { childNamed } from '../../../support/xml.js';
import { readNetworks } from '../../formats/ietf-network/index.js';
import type { ParamsOf, Source, SourceContext, Transport } from '../../transport.js';
import { DocumentReader } from '../document-reader.js';
import { pause, polledSource } from '../polling.js';
import { withSecrets } from '../secrets.js';
import { NetconfSession, type Reply } from './session.js';
import type { SshServer } from './ssh.js';

const loadSsh = lazyImport(() => import('./ssh.js'));

type NetconfParams = ParamsOf<'netconf'>;

/** How long to wait for the reply to close-session once the data has arrived. */
const CLOSE_MS = 1000;

export const netconf: Transport<NetconfParams> = {
  originLeaves: ['host', 'port', 'network'],
  addressLeaves: ['host', 'port'],
  create: netconfSource,
};

function netconfSource(params: NetconfParams, context: SourceContext): Source {
  const name = `NETCONF server ${formatHostPort(params)}`;
  const reader = new DocumentReader(params);
  // Decrypting a private key is slow by design, so it is repeated only when a secret has changed.
  let last: { settings: NetconfParams; server: SshServer } | undefined;
  const sshServer = async (mask?: SecretMask) => {
    const settings = await withSecrets(params, context, mask);
    if (!last || !isDeepStrictEqual(last.settings, settings))
      last = { settings, server: new (await loadSsh()).SshServer(settings) };
    return last.server;
  };
  return polledSource(params, {
    check: sshServer,
    async poll(report, signal, mask) {
      const { bytes, xml, warnings } = await fetchNetworks(await sshServer(mask), params, signal).catch(error => {
        throw new InputError(`${name}: ${describeNetworkError(error)}`);
      });
      if (!childNamed(xml, 'data')?.children.length)
        throw new InputError(`${name}: it has no ietf-network data that this user may read`);
      report(await reader.ifChanged(bytes, () => readNetworks({ xml }, reader.optionsFor(name), warnings)));
    },
  });
}

/** Opens a new session for each poll, because routers allow few sessions and drop idle ones. */
async function fetchNetworks(server: SshServer, params: NetconfParams, signal: AbortSignal): Promise<Reply> {
  signal.throwIfAborted();
  const connection = new AbortController();
  const end = () => connection.abort();
  const timeUp = () => connection.abort(new Error(`timed out after ${params.timeout} s`));
  const deadline = setTimeout(timeUp, params.timeout * 1000);
  signal.addEventListener('abort', end);
  try {
    const session = new NetconfSession(await server.openNetconf(connection.signal), params['max-size']);
    await session.exchangeHellos();
    const reply = await session.readNetworks();
    await Promise.race([session.close(), pause(CLOSE_MS, connection.signal)]).catch(() => {});
    return reply;
  } catch (error) {
    throw connection.signal.reason ?? error;
  } finally {
    clearTimeout(deadline);
    signal.removeEventListener('abort', end);
    end();
  }
}
