// Reads the values of a link: the metric of RFC 8346, and the metrics and bandwidth of a TE topology (RFC 8795).
import type { TopologyLink } from '../../../model/dataset.js';
import { quote } from '../../../support/errors.js';
import type { AttributeReader } from '../topology-attributes.js';
import { optionalNumber } from '../topology.js';
import { leavesAt, type Branch } from './branch.js';

const PLAIN_METRIC = /^(metric|weight|cost)$/;
const TE_METRIC = /^te-(igp|default|delay)-metric$/;

export function linkValues(link: Branch, name: string, attributes: AttributeReader): Partial<TopologyLink> {
  const location = link.location();
  const layer3 = new Map([...link.leaves(), ...leavesAt(link, 'l3-link-attributes')]);
  const te = leavesAt(link, 'te', 'te-link-attributes');
  const number = (leaves: Map<string, string>, leaf: string) => attributes.number(leaves.get(leaf), leaf, location);
  const metric =
    optionalNumber(layer3.get('metric1'), `metric1 of ${name}`) ??
    number(layer3, 'metric') ??
    attributes.weightOrCost(leaf => layer3.get(leaf), location) ??
    // The IGP metric comes first, since it is what metric1 holds and what plain IP traffic follows.
    number(te, 'te-igp-metric') ??
    number(te, 'te-default-metric');
  const delay = number(te, 'te-delay-metric');
  const bandwidthText = leavesAt(link, 'te', 'te-link-attributes', 'max-link-bandwidth', 'te-bandwidth').get('generic');
  const bandwidth = bandwidthText === undefined ? undefined : bitsPerSecond(bandwidthText);
  if (bandwidthText !== undefined && bandwidth === undefined)
    attributes.doubt(
      'te-bandwidth',
      `the te-bandwidth ${quote(bandwidthText)} is not one number of bytes per second, so it is not used`,
      location,
    );
  if (leavesAt(link, 'te').has('te-link-template'))
    attributes.doubt('template', 'the values in a te-link-template are not read', location);

  const values = { metric, ...(delay !== undefined && { delay }), ...(bandwidth !== undefined && { bandwidth }) };
  const isRead = (leaf: string) =>
    (PLAIN_METRIC.test(leaf) && layer3.has(leaf)) || (TE_METRIC.test(leaf) && te.has(leaf));
  const others = [...new Map(link.nestedLeaves())].filter(([leaf]) => !isRead(leaf));
  attributes.noteUnused(values, others, location);
  return values;
}

/** A te-bandwidth is in bytes per second: a decimal or hexadecimal integer, or a hexadecimal float (RFC 8776 §4). */
function bitsPerSecond(text: string): number | undefined {
  const [, whole, fraction = '', exponent] = /^0x([01])(?:\.([\da-f]{0,6}))?p\+?(\d{0,3})$/i.exec(text) ?? [];
  if (whole) return 8 * parseInt(whole + fraction, 16) * 2 ** (Math.min(Number(exponent), 127) - 4 * fraction.length);
  return /^(\d{1,20}|0x[\da-f]{1,16})$/i.test(text) ? 8 * Number(text) : undefined;
}
