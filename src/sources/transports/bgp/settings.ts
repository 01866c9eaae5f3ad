// Checks the settings of a bgp source, and turns them into those of each neighbour.
import { SocketAddress, isIPv6 } from 'node:net';
import { requirePrefix } from '../../../model/address.js';
import { InputError } from '../../../support/errors.js';
import { unmapIpv4 } from '../../../support/host-port.js';
import type { ParamsOf } from '../../transport.js';
import type { PeeringSettings } from './peering.js';

export type BgpParams = ParamsOf<'bgp'>;

const WILDCARDS = ['0.0.0.0', '::'];

/** Writes an address as a socket reports its peer. */
function canonical(address: string): string {
  return unmapIpv4(new SocketAddress({ address, family: isIPv6(address) ? 'ipv6' : 'ipv4' }).address);
}

export function peeringsOf(params: BgpParams): PeeringSettings[] {
  const own = canonical(params.address);
  const localAddress = WILDCARDS.includes(own) ? undefined : own;
  const [routerId] = requirePrefix(params['router-id']).words;
  return (params.neighbor ?? []).map(({ address, 'remote-as': remoteAs, port, passive }) => ({
    address: canonical(address),
    session: { localAs: params['local-as'], remoteAs, routerId, holdTime: params['hold-time'] },
    call: passive ? undefined : { port, localAddress },
  }));
}

export function checkSettings(params: BgpParams): void {
  if (params['router-id'] === '0.0.0.0') throw new InputError('router-id may not be 0.0.0.0');
  const own = canonical(params.address);
  const seen = new Set<string>();
  for (const { address, call } of peeringsOf(params)) {
    if (seen.has(address)) throw new InputError(`the neighbor ${address} is listed twice`);
    seen.add(address);
    if (WILDCARDS.includes(address)) throw new InputError(`the neighbor ${address} is not the address of a router`);
    if (own !== '::' && isIPv6(own) !== isIPv6(address))
      throw new InputError(`the neighbor ${address} and the address ${own} are of different families; "::" takes both`);
    if (address === own && call?.port === params.port)
      throw new InputError(`the neighbor ${address} has the source's own address and port, so altod would call itself`);
  }
}
