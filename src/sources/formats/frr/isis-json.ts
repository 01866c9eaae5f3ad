// Reads "show isis database detail json" into LSPs. FRR has listed all LSPs in it only since version 10.1.
import { requirePrefix, type Prefix } from '../../../model/address.js';
import { isJsonObject, type JsonObject } from '../../../support/json.js';
import { jsonLocation, type ParseContext } from '../../format.js';
import { objectsIn, requireAddress, requireCount, requireText } from './documents.js';
import { ISIS_COMMANDS, emptyLsp, type Lsp } from './isis.js';

/** The lists of prefixes in an LSP, with the members that hold each prefix and its metric. */
const PREFIX_LISTS = [
  ['extIpReach', 'ipReach', 'ipReachMetric'],
  ['ipv6Reach', 'prefix', 'metric'],
  ['oldIpReachStyle', 'prefix', 'metric'],
];

export function readIsisJson(documents: JsonObject[], context: ParseContext): Lsp[] {
  const lsps: Lsp[] = [];
  for (const [areaAt, { area, levels }] of documents.flatMap(({ areas }) => objectsIn(areas)).entries()) {
    const instance = isJsonObject(area) && typeof area.name === 'string' ? area.name : '';
    for (const [levelAt, level] of objectsIn(levels).entries()) {
      if (level.lsp !== undefined && level.lsps === undefined)
        throw context.error(`FRR before 10.1 keeps only the last LSP in JSON; give it the text of ${ISIS_COMMANDS}`);
      for (const [at, content] of objectsIn(level.lsps).entries()) {
        const location = jsonLocation('areas', areaAt, 'levels', levelAt, 'lsps', at);
        context.readRecord(location, () => {
          // A purged LSP has its time in brackets, as a string.
          if (typeof content.holdtime === 'string' || content.holdtime === 0) return;
          const id = requireText(isJsonObject(content.lsp) ? content.lsp : {}, 'id');
          const overload = requireText(content, 'attPOl').endsWith('1');
          lsps.push(fill(emptyLsp({ location, instance, level: requireCount(level, 'id'), id, overload }), content));
        });
      }
    }
  }
  return lsps;
}

function addressesIn(object: JsonObject, ...names: string[]): Prefix[] {
  return names.filter(name => typeof object[name] === 'string').map(name => requireAddress(requireText(object, name)));
}

function fill(lsp: Lsp, content: JsonObject): Lsp {
  if (typeof content.hostname === 'string') lsp.hostname = content.hostname.normalize();
  lsp.routerIds = addressesIn(content, 'teRouterId');
  lsp.addresses = addressesIn(content, 'ipv4');
  for (const link of [...objectsIn(content.extReach), ...objectsIn(content.oldReachStyle)]) {
    lsp.links.push({
      neighbour: requireText(link, 'isReach' in link ? 'isReach' : 'id'),
      metric: requireCount(link, 'metric'),
      isStandard: link.mtId !== 'MT',
      values: {},
      addresses: addressesIn(link, 'localIfaceIp', 'localIfaceIpv6'),
      remoteAddresses: addressesIn(link, 'remoteIfaceIp', 'remoteIfaceIpv6'),
    });
  }
  for (const [list, prefixMember, metricMember] of PREFIX_LISTS) {
    for (const entry of objectsIn(content[list])) {
      const prefix = requirePrefix(requireText(entry, prefixMember));
      lsp.prefixes.push({ prefix, metric: requireCount(entry, metricMember), passedOn: entry.down === true });
    }
  }
  return lsp;
}
