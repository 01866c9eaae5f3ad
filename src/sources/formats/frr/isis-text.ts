// Parses the text of FRR's "show isis database detail" into LSPs.
import { requirePrefix } from '../../../model/address.js';
import { InputError, quote } from '../../../support/errors.js';
import { parseDecimal, type ParseContext } from '../../format.js';
import type { LinkValues } from '../link-state/records.js';
import { requireAddress } from './documents.js';
import { ISIS_COMMANDS, emptyLsp, type Lsp, type LspLink } from './isis.js';

/** The id, the length, the sequence number, the checksum, the hold time and ATT/P/OL. */
const LSP_HEADER = /^(\S.*?\.[\da-f]{2}-[\da-f]{2})[ *]+\d+ +0x[\da-f]+ +0x[\da-f]+ +(\(?\d+\)?) +\d\/\d\/(\d)$/;
const REACHABILITY = /^(\S+) \(Metric: (\d{1,10})\)(.*)$/;

/** The traffic engineering values of a link, each with the factor that gives a topology's unit. */
const LINK_VALUES: [label: RegExp, name: keyof LinkValues, factor: number][] = [
  [/^Maximum Bandwidth$/, 'bandwidth', 8],
  [/^Maximum Reservable Bandwidth$/, 'reservableBandwidth', 8],
  [/ Residual Bandwidth$/, 'residualBandwidth', 8],
  [/ Available Bandwidth$/, 'availableBandwidth', 8],
  [/Average Link Delay$/, 'delay', 1],
  [/Link Packet Loss$/, 'loss', 1],
];

export function readIsisText(text: string, context: ParseContext): Lsp[] {
  const lsps: Lsp[] = [];
  let instance = '';
  /** The database that is being listed, until the line that counts its LSPs. */
  let database: { level: number; line: number } | undefined;
  let lsp: Lsp | undefined;
  let link: LspLink | undefined;
  const requireEnd = () => {
    if (database) context.rejectRecord('this database is cut off before the count of its LSPs', database.line);
  };
  for (const [at, row] of text.split('\n').entries()) {
    const line = row.trimEnd();
    const level = /^IS-IS Level-([12]) link-state database:$/.exec(line)?.[1];
    if (level) {
      requireEnd();
      database = { level: Number(level), line: at + 1 };
    } else if (!database) {
      instance = /^Area (.*):$/.exec(line)?.[1] ?? instance;
    } else if (/^ *\d+ LSPs$/.test(line)) {
      database = undefined;
      lsp = undefined;
    } else if (/^\S/.test(line) && !line.startsWith('LSP ID')) {
      const [, id, holdTime, overload] = LSP_HEADER.exec(line) ?? [];
      if (!id) context.rejectRecord(`${quote(line)} is not the first line of an LSP`, at + 1);
      // A purged LSP is listed a little longer, with its time in brackets.
      const header = { location: at + 1, instance, level: database.level, id, overload: overload === '1' };
      lsp = Number(holdTime) > 0 ? emptyLsp(header) : undefined;
      link = undefined;
      if (lsp) lsps.push(lsp);
    } else if (lsp) {
      const owner = lsp;
      const [label, value] = splitLabel(line.trim());
      if (!line.startsWith('    ')) link = context.readRecord(at + 1, () => readTlv(owner, label, value));
      else context.readRecord(at + 1, () => link && readSubTlv(link, label, value));
    }
  }
  requireEnd();
  if (lsps.length > 0 && lsps.every(({ links, prefixes, hostname }) => !hostname && !links.length && !prefixes.length))
    throw context.error(`its LSPs have no content; give it the output of ${ISIS_COMMANDS}`);
  return lsps;
}

function splitLabel(line: string): [label: string, value: string] {
  const colon = line.indexOf(': ');
  return colon < 0 ? [line, ''] : [line.slice(0, colon), line.slice(colon + 2)];
}

/** Reads one line of an LSP. If that is a link, it is returned, because the lines below it describe it. */
function readTlv(lsp: Lsp, label: string, value: string): LspLink | undefined {
  if (label === 'Hostname') lsp.hostname = value.normalize();
  else if (label.endsWith('TE Router ID')) lsp.routerIds.push(requireAddress(value));
  else if (label.endsWith(' Interface Address')) lsp.addresses.push(requireAddress(value));
  if (!label.endsWith('Reachability')) return undefined;

  const [, target, digits, flags] = REACHABILITY.exec(value) ?? [];
  if (!target) throw new InputError(`${quote(value)} is not a neighbour or a prefix with its metric`);
  const metric = Number(digits);
  if (/\bIP(v[46])? /.test(label)) {
    lsp.prefixes.push({ prefix: requirePrefix(target), metric, passedOn: /\bDown\b/.test(flags) });
    return undefined;
  }
  const isStandard = !label.startsWith('MT') || flags.trim() === 'ipv4-unicast';
  const link = { neighbour: target, metric, isStandard, values: {}, addresses: [], remoteAddresses: [] };
  lsp.links.push(link);
  return link;
}

function readSubTlv(link: LspLink, label: string, value: string): void {
  if (label.startsWith('Local Interface IP')) link.addresses.push(requireAddress(value));
  if (label.startsWith('Remote Interface IP')) link.remoteAddresses.push(requireAddress(value));
  const [, name, factor = 1] = LINK_VALUES.find(([pattern]) => pattern.test(label)) ?? [];
  if (!name) return;
  const number = parseDecimal(value.split(' ')[0]);
  if (!(number >= 0)) throw new InputError(`${label} must be a number of at least 0, not ${quote(value)}`);
  link.values[name] = number * factor;
}
