// The part of "altod init" that concerns routers: the source that listens to them, and the lines to paste into FRR.
import { isIP } from 'node:net';
import { InputError } from '../../support/errors.js';
import type { JsonObject } from '../../support/json.js';

export interface RouterFlags {
  /** The addresses of BGP neighbours, or those of routers that send BMP. */
  bgp?: string[];
  bmp?: string[];
  address?: string;
  port?: number;
  as?: number;
  routerId?: string;
}

/** A source that routers feed. It gives routes, and a topology if they export BGP-LS. */
export interface RouterFeed {
  id: string;
  transport: 'bgp' | 'bmp';
  /** The content of the transport's container. */
  params: JsonObject;
  /** What to enter in FRR after "configure terminal". */
  frrLines: string[];
  /** What to add for BGP-LS. FRR 8 refuses these lines, so they stand apart. */
  linkStateLines?: string[];
}

const SOURCE_ID = 'routers';
const BMP_PORT = 11019;
const FAMILIES = ['ipv4', 'ipv6'];

const NEEDS_LINK_STATE = 'The maps also need the topology, so a router must export its IGP in BGP-LS (link state).';
const WITHOUT_LINK_STATE = `FRR 8 has no BGP-LS. Without it, save the IGP's database with one of these, and give that file to "altod init" too:

  vtysh -c 'show isis hostname' -c 'show isis database detail' >igp.txt
  vtysh -c 'show ip ospf database router json' -c 'show ip ospf database network json' >igp.txt`;

/** Returns undefined if the flags name no router. */
export function routerFeedOf(flags: RouterFlags): RouterFeed | undefined {
  const { bgp, bmp, address } = flags;
  const routers = bgp ?? bmp;
  if (!routers) {
    if ([address, flags.port, flags.as, flags.routerId].every(value => value === undefined)) return undefined;
    throw new InputError('--address, --port, --as and --router-id need --bgp or --bmp');
  }
  if (bgp && bmp) throw new InputError('give either --bgp or --bmp');
  if (address === undefined || /^[0:.]+$/.test(address))
    throw new InputError('--address must give the address at which the routers reach this machine');
  const foreign = routers.find(router => isIP(router) !== isIP(address));
  if (foreign) throw new InputError(`${foreign} and --address ${address} are not of the same address family`);
  return bgp ? bgpFeed(routers, address, flags) : bmpFeed(routers, address, flags);
}

function bgpFeed(neighbors: string[], address: string, { as, port, routerId = address }: RouterFlags): RouterFeed {
  if (as === undefined) throw new InputError('--bgp needs --as, the AS number of the routers');
  if (isIP(routerId) !== 4) throw new InputError('--router-id must give an IPv4 address that identifies altod in BGP');
  const neighbor = neighbors.map(other => ({ address: other, 'remote-as': as }));
  return {
    id: SOURCE_ID,
    transport: 'bgp',
    params: { address, ...(port !== undefined && { port }), 'local-as': as, 'router-id': routerId, neighbor },
    frrLines: [
      `router bgp ${as}`,
      ` neighbor ${address} remote-as ${as}`,
      ` neighbor ${address} description altod`,
      ...(port === undefined ? [] : [` neighbor ${address} port ${port}`]),
      // Only a client of a route reflector gets the routes that were learnt over iBGP, with their next hops intact.
      ...FAMILIES.flatMap(family => [
        ` address-family ${family} unicast`,
        `  neighbor ${address} activate`,
        `  neighbor ${address} route-reflector-client`,
        ' exit-address-family',
      ]),
    ],
    linkStateLines: [
      `router bgp ${as}`,
      ' address-family link-state',
      `  neighbor ${address} activate`,
      ' exit-address-family',
    ],
  };
}

function bmpFeed(routers: string[], address: string, { as, port = BMP_PORT, routerId }: RouterFlags): RouterFeed {
  if (routerId !== undefined) throw new InputError('--router-id needs --bgp');
  return {
    id: SOURCE_ID,
    transport: 'bmp',
    params: { address, port, router: routers },
    frrLines: [
      // FRR finds its one BGP instance without the number.
      as === undefined ? 'router bgp' : `router bgp ${as}`,
      ' bmp targets altod',
      ...FAMILIES.map(family => `  bmp monitor ${family} unicast post-policy`),
      `  bmp connect ${address} port ${port} min-retry 1000 max-retry 30000`,
    ],
  };
}

/** Tells the operator what to do on the routers. `needsTopology` is false if a file gives that, or none is used. */
export function routerInstructions(
  { transport, frrLines, linkStateLines }: RouterFeed,
  needsTopology: boolean,
): string {
  const module = transport === 'bmp' ? ' Its bgpd must run with "-M bmp".' : '';
  const block = (lines: string[]) => lines.map(line => `  ${line}`).join('\n');
  const session = `On each router, paste these lines into FRR's vtysh after "configure terminal".${module}\n\n${block(frrLines)}`;
  if (!needsTopology) return session;
  const activation = linkStateLines ? `\nOn an FRR that has BGP-LS, add:\n\n${block(linkStateLines)}` : '';
  return [session, NEEDS_LINK_STATE + activation, WITHOUT_LINK_STATE].join('\n\n');
}
