// Turns the LSPs of FRR's IS-IS database into link-state records. FRR names an LSP by its router's host name, but a
// link by the system id of its far end, so the table of "show isis hostname" has to join the two.
import type { Prefix } from '../../../model/address.js';
import { InputError, quote } from '../../../support/errors.js';
import type { ParseContext, RecordLocation } from '../../format.js';
import type { LinkStateRecord, LinkValues, NodeDescriptor } from '../link-state/records.js';

export const ISIS_COMMANDS = '"show isis hostname" and "show isis database detail"';

const SYSTEM_ID = /^[\da-f]{4}\.[\da-f]{4}\.[\da-f]{4}$/;
const HOSTNAME_ROW = /^[ \d*]+ ([\da-f]{4}\.[\da-f]{4}\.[\da-f]{4}) +(\S.*)$/gm;

/** FRR cuts the host name in an LSP id to this length. */
const SHORT_NAME_LENGTH = 14;

export interface LspLink {
  /** A system id and a pseudonode number: "0000.0000.0002.00". */
  neighbour: string;
  metric: number;
  /** False for a link of any topology but the standard one (RFC 5120). */
  isStandard: boolean;
  values: LinkValues;
  addresses: Prefix[];
  remoteAddresses: Prefix[];
}

/** One fragment of a router's or a LAN's link state. */
export interface Lsp {
  location: RecordLocation;
  /** The tag of the IS-IS instance, which FRR calls an area. */
  instance: string;
  level: number;
  /** As FRR writes it: in "r3.03-00", 03 is the pseudonode and 00 the fragment. */
  id: string;
  overload: boolean;
  hostname?: string;
  routerIds: Prefix[];
  addresses: Prefix[];
  links: LspLink[];
  prefixes: { prefix: Prefix; metric: number; passedOn: boolean }[];
}

export function emptyLsp(header: Pick<Lsp, 'location' | 'instance' | 'level' | 'id' | 'overload'>): Lsp {
  return { ...header, routerIds: [], addresses: [], links: [], prefixes: [] };
}

/** `lsps` are in FRR's order and without the purged ones. `text` holds the table of host names. */
export function isisRecords(lsps: Lsp[], text: string, context: ParseContext): LinkStateRecord[] {
  const hosts = hostsByShortName(text);
  const records: LinkStateRecord[] = [];
  let current: { name: string; level: string; igpId?: string } | undefined;
  for (const lsp of lsps) {
    context.readRecord(lsp.location, () => {
      const [, name, pseudonode, fragment] = /^(.+)\.([\da-f]{2})-([\da-f]{2})$/.exec(lsp.id) ?? [];
      if (name === undefined) throw new InputError(`${quote(lsp.id)} is not an LSP id`);
      const level = `${lsp.instance} ${lsp.level}`;
      const isFirst = pseudonode === '00' && fragment === '00';
      if (isFirst) {
        current = { name, level };
        current.igpId = systemIdOf(name, lsp.hostname, hosts);
      }
      // FRR lists a router's other LSPs right after its first, which alone has the full host name.
      const known = current?.name === name && current.level === level ? current.igpId : undefined;
      const igpId = known ?? systemIdOf(name, lsp.hostname, hosts);
      const node = descriptorOf(lsp, `${igpId}.${pseudonode}`);
      // Only the first fragment's overload bit counts.
      for (const record of recordsOf(lsp, node, isFirst && lsp.overload)) records.push(record);
    });
  }
  return records;
}

/** For each name as an LSP id has it, the full host names by system id. */
function hostsByShortName(text: string): Map<string, Map<string, string>> {
  const hosts = new Map<string, Map<string, string>>();
  for (const [, systemId, cell] of text.matchAll(HOSTNAME_ROW)) {
    const hostname = cell.trim();
    const shortName = hostname.slice(0, SHORT_NAME_LENGTH);
    hosts.set(shortName, (hosts.get(shortName) ?? new Map<string, string>()).set(systemId, hostname));
  }
  return hosts;
}

function systemIdOf(name: string, hostname: string | undefined, hosts: Map<string, Map<string, string>>): string {
  if (SYSTEM_ID.test(name)) return name;
  let candidates = [...(hosts.get(name.slice(0, SHORT_NAME_LENGTH)) ?? [])];
  if (candidates.length === 0)
    throw new InputError(`the system id of ${quote(name)} is not known; give it the output of both ${ISIS_COMMANDS}`);
  if (candidates.length > 1 && hostname) candidates = candidates.filter(([, full]) => full === hostname);
  if (candidates.length === 1) return candidates[0][0];
  throw new InputError(`several routers are called ${quote(hostname ?? name)}; give each a host name of its own`);
}

function descriptorOf({ instance, level }: Lsp, nodeId: string): NodeDescriptor {
  const igpId = nodeId.slice(0, -3);
  const pseudonode = nodeId.slice(-2);
  if (!SYSTEM_ID.test(igpId)) throw new InputError(`${quote(nodeId)} is not a system id with a pseudonode number`);
  return { protocol: 'isis', instance, area: `level ${level}`, igpId, ...(pseudonode !== '00' && { lan: pseudonode }) };
}

function* recordsOf(lsp: Lsp, node: NodeDescriptor, overload: boolean): Generator<LinkStateRecord> {
  yield { type: 'node', node, name: lsp.hostname, overload, routerIds: lsp.routerIds, addresses: lsp.addresses };
  for (const prefix of lsp.prefixes) yield { type: 'prefix', node, ...prefix };
  for (const { neighbour, metric, isStandard, values, addresses, remoteAddresses } of lsp.links) {
    const remote = descriptorOf(lsp, neighbour);
    yield { type: 'link', node, remote, metric, topologyId: isStandard ? 0 : 1, values, addresses };
    // FRR often gives only the far end's address. On a LAN that is any neighbour's, and a LAN takes no addresses.
    yield { type: 'node', node: remote, addresses: remoteAddresses };
  }
}
