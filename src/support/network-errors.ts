// Describes network and TLS errors in words that an operator can act on.
import { codeOf, messageOf } from './errors.js';

const UNTRUSTED = "the server's certificate is not from a trusted authority";

const CAUSES = new Map([
  ['ECONNREFUSED', 'the connection was refused'],
  ['ECONNRESET', 'the connection closed before the answer was complete'],
  ['ENOTFOUND', 'the host name is unknown'],
  ['EAI_AGAIN', 'the host name could not be looked up'],
  ['EHOSTUNREACH', 'there is no route to the host'],
  ['ENETUNREACH', 'there is no route to the host'],
  ['ETIMEDOUT', 'the connection timed out'],
  ['EADDRINUSE', 'the port is in use'],
  ['EADDRNOTAVAIL', 'this machine does not have that address'],
  ['EPROTO', 'the TLS handshake failed'],
  ['DEPTH_ZERO_SELF_SIGNED_CERT', UNTRUSTED],
  ['SELF_SIGNED_CERT_IN_CHAIN', UNTRUSTED],
  ['UNABLE_TO_VERIFY_LEAF_SIGNATURE', UNTRUSTED],
  ['UNABLE_TO_GET_ISSUER_CERT_LOCALLY', UNTRUSTED],
  ['Z_DATA_ERROR', 'the gzip body is damaged'],
  ['Z_BUF_ERROR', 'the gzip body is cut short'],
]);

/** Why a port could not be bound. */
export function describeBindError(error: unknown): string {
  return codeOf(error) === 'EACCES' ? 'this user may not bind that port (EACCES)' : describeNetworkError(error);
}

/** Why a connection failed, in an operator's words and with the code to search for. */
export function describeNetworkError(error: unknown): string {
  const code = codeOf(error);
  // OpenSSL's messages carry its own file names; "reason" is the readable part.
  const cause = CAUSES.get(code ?? '') ?? (error as { reason?: string })?.reason ?? messageOf(error);
  return code ? `${cause} (${code})` : cause;
}
