// Turns the LSAs of "show ip ospf database … json" into link-state records (RFC 2328 §12.4).
import { formatAddress, type Prefix } from '../../../model/address.js';
import { InputError, quote } from '../../../support/errors.js';
import { isJsonObject, type JsonObject } from '../../../support/json.js';
import type { ParseContext } from '../../format.js';
import type { LinkStateRecord, NodeDescriptor } from '../link-state/records.js';
import { withLength } from '../table/addresses.js';
import { objectsIn, requireAddress, requireCount, requireText } from './documents.js';

export const OSPF_COMMANDS = '"show ip ospf database router json" and "show ip ospf database network json"';

/** An LSA of this age is being flushed, and one of this metric is unreachable (RFC 2328, appendix B). */
const MAX_AGE = 3600;
const LS_INFINITY = 0xffffff;
/** The top bit of the age says that the LSA does not age (RFC 1793 §2.2). */
const AGE_BITS = 0x7fff;

/** The optional databases that give only prefixes, with the member that holds the metric. */
const PREFIX_LSAS = [
  { database: 'summaryLinkStates', metric: 'tos0Metric', passedOn: true },
  { database: 'asExternalLinkStates', metric: 'metric', passedOn: false },
  { database: 'nssaExternalLinkStates', metric: 'metric', passedOn: false },
];

export function isOspfDatabase(document: JsonObject): boolean {
  return Object.keys(document).some(name => name.endsWith('LinkStates'));
}

export function ospfRecords(documents: JsonObject[], context: ParseContext): LinkStateRecord[] {
  const reader = new OspfReader(documents, context);
  if (!reader.has('routerLinkStates'))
    throw context.error(`it has no router LSAs; give it the output of both ${OSPF_COMMANDS}`);
  reader.readEach('networkLinkStates', (lsa, router) => reader.readNetwork(lsa, router));
  reader.readEach('routerLinkStates', (lsa, router) => reader.readRouter(lsa, router));
  if (reader.hasTransitLinks && !reader.has('networkLinkStates'))
    throw context.error(`it has LANs but no network LSAs; give it the output of both ${OSPF_COMMANDS}`);
  for (const { database, metric: metricMember, passedOn } of PREFIX_LSAS) {
    reader.readEach(database, (lsa, node) => {
      const metric = requireCount(lsa, metricMember);
      if (metric < LS_INFINITY) reader.records.push({ type: 'prefix', node, prefix: prefixOf(lsa), metric, passedOn });
    });
  }
  return reader.records;
}

class OspfReader {
  readonly records: LinkStateRecord[] = [];
  hasTransitLinks = false;
  /** By area and by the designated router's address, which is all that a transit link says of its LAN. */
  private readonly lans = new Map<string, { lan: NodeDescriptor; age: number }>();

  constructor(
    private readonly documents: JsonObject[],
    private readonly context: ParseContext,
  ) {}

  has(database: string): boolean {
    return this.documents.some(document => database in document);
  }

  /** Calls `read` with each live LSA of one type, and the router that advertises it. */
  readEach(database: string, read: (lsa: JsonObject, router: NodeDescriptor) => void): void {
    for (const { [database]: content, ospfInstance = 0 } of this.documents) {
      const areas = isJsonObject(content) && isJsonObject(content.areas) ? content.areas : { '': content };
      for (const [area, lsas] of Object.entries(areas)) {
        for (const lsa of objectsIn(lsas)) {
          const location = () => `at the LSA ${quote(lsa.linkStateId)} of ${database}`;
          this.context.readRecord(location, () => {
            if ((requireCount(lsa, 'lsaAge') & AGE_BITS) >= MAX_AGE) return;
            const igpId = idOf(lsa, 'advertisingRouter');
            read(lsa, { protocol: 'ospfv2', instance: JSON.stringify(ospfInstance), area, igpId });
          });
        }
      }
    }
  }

  readNetwork(lsa: JsonObject, router: NodeDescriptor): void {
    const lan = { ...router, lan: idOf(lsa, 'linkStateId') };
    const key = `${lan.instance} ${lan.area} ${lan.lan}`;
    const age = requireCount(lsa, 'lsaAge');
    // A router that has changed its id leaves its old LSA behind.
    if (age < (this.lans.get(key)?.age ?? Infinity)) this.lans.set(key, { lan, age });
    this.records.push({ type: 'prefix', node: lan, prefix: prefixOf(lsa), metric: 0 });
    // Older versions of FRR misspell the member.
    for (const attached of objectsIn(lsa.attachedRouters ?? lsa.attchedRouters))
      this.records.push({ type: 'link', node: lan, remote: { ...router, igpId: idOf(attached, 'attachedRouterId') } });
  }

  readRouter(lsa: JsonObject, node: NodeDescriptor): void {
    if (lsa.routerLinks === undefined && lsa.numOfLinks !== 0)
      throw new InputError(`it does not list its links, as the output of ${OSPF_COMMANDS} does`);
    this.records.push({ type: 'node', node });
    for (const link of objectsIn(lsa.routerLinks))
      this.context.readRecord(`at a link of the router ${node.igpId}`, () => this.readLink(link, node));
  }

  private readLink(link: JsonObject, node: NodeDescriptor): void {
    const metric = requireCount(link, 'tos0Metric');
    if (link.linkType === 'Stub Network') {
      this.records.push({ type: 'prefix', node, prefix: prefixOf(link, 'networkAddress'), metric });
      return;
    }
    const address = requireAddress(requireText(link, 'routerInterfaceAddress'));
    // An unnumbered interface gives its index in place of an address (RFC 2328 §12.4.1.1).
    if (address.words[0] >>> 24 !== 0) this.records.push({ type: 'node', node, addresses: [address] });
    if (link.linkType !== 'a Transit Network') {
      this.records.push({ type: 'link', node, remote: { ...node, igpId: idOf(link, 'neighborRouterId') }, metric });
      return;
    }
    this.hasTransitLinks = true;
    const designated = idOf(link, 'designatedRouterAddress');
    const remote = this.lans.get(`${node.instance} ${node.area} ${designated}`)?.lan;
    if (remote) this.records.push({ type: 'link', node, remote, metric });
    else this.context.warn(`the link of ${node.igpId} to the LAN ${designated} is not used: it has no network LSA`);
  }
}

function idOf(object: JsonObject, name: string): string {
  return formatAddress(requireAddress(requireText(object, name)));
}

/** A router LSA writes its masks dotted, and the other LSAs as a length. */
function prefixOf(object: JsonObject, addressMember = 'linkStateId'): Prefix {
  const { networkMask: mask } = object;
  const extent = typeof mask === 'string' ? mask : String(requireCount(object, 'networkMask'));
  return withLength(requireAddress(requireText(object, addressMember)), extent);
}
