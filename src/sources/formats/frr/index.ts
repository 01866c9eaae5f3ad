// Reads the link-state databases that FRR's vtysh prints, for networks that have no BGP-LS.
import { stripVTControlCharacters } from 'node:util';
import { decodeText } from '../../../support/text.js';
import type { Format } from '../../format.js';
import { buildTopology } from '../link-state/topology.js';
import { splitDocuments } from './documents.js';
import { ISIS_COMMANDS, isisRecords } from './isis.js';
import { readIsisJson } from './isis-json.js';
import { readIsisText } from './isis-text.js';
import { OSPF_COMMANDS, isOspfDatabase, ospfRecords } from './ospf.js';

const SIGNATURES = [
  /^Level +System ID +Dynamic Hostname/m,
  /^IS-IS Level-\d link-state database:/m,
  /^\s*\{\s*("ospfInstance": *\d+,\s*)?"routerId": *"[\d.]+",\s*"\w+LinkStates"/,
  /^\s*\{\s*"areas": *\[\s*\{\s*"area": *\{[^}]*\},\s*"levels"/,
];

/** Output that was captured from a terminal or copied from a web page has colour codes or no-break spaces. */
const plain = (text: string) => stripVTControlCharacters(text).replaceAll('\u00a0', ' ');

export const frr: Format = {
  extensions: [],
  recognises({ bytes }) {
    const opening = plain(decodeText(bytes.subarray(0, 4096)));
    return SIGNATURES.some(signature => signature.test(opening));
  },
  read(input, context) {
    const { documents, text } = splitDocuments(plain(input.text), context);
    const lsps = [...readIsisText(text, context), ...readIsisJson(documents, context)];
    const isOspf = documents.some(isOspfDatabase);
    if (isOspf && lsps.length > 0) throw context.error('it holds both an IS-IS and an OSPF database; give it only one');
    const records = isOspf ? ospfRecords(documents, context) : isisRecords(lsps, text, context);
    if (records.length === 0)
      throw context.error(`it holds no router; give it what vtysh prints for ${ISIS_COMMANDS}, or ${OSPF_COMMANDS}`);
    const { topology, warnings } = buildTopology(records);
    for (const warning of warnings) context.warn(warning);
    return topology;
  },
};
