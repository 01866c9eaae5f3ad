// The algorithm "from-source" for CDNI advertisements (RFC 9241): serves a document, with its PIDs checked against the
// network map.
import type { BaseAdvertisementObject } from '../model/dataset.js';
import { FOOTPRINT_UNION, membersOf, type Footprint } from '../model/entities.js';
import { pidFinder } from '../model/names.js';
import type { CdniData } from '../model/resource-data.js';
import type { SpecOf } from '../model/resource-spec.js';
import { InputError, quote } from '../support/errors.js';
import type { Json } from '../support/json.js';
import type { Algorithm, AlgorithmInput } from './algorithm.js';
import { networkMapIn, sourcesOf } from './inputs.js';
import { tagOf } from './tags.js';

const KINDS = ['advertisement'] as const;

export const cdniFromSource: Algorithm<SpecOf<'cdni'>, { source: string; filtered: boolean }> = {
  name: 'from-source',
  resourceKinds: ['cdni'],
  inputs: ({ source }) => [{ source, kinds: KINDS }],
  options: ({ filtered }) => ({ filtered }),
  run: buildAdvertisement,
};

/** Gives the PIDs of altopid footprints their names in the network map, and skips those that the map lacks. */
function buildAdvertisement(input: AlgorithmInput): CdniData {
  const [{ id, dataset }] = sourcesOf(input, KINDS);
  const map = networkMapIn(input);
  const findPid = map && pidFinder(map);

  const knownPids = (values: Json[], position: number): string[] => {
    const place = `source ${quote(id)}, object ${position + 1}`;
    if (!findPid)
      throw new InputError(`${place}: altopid footprints need their network map in dependency (RFC 9241 §4.1)`);
    const pids = new Set<string>();
    for (const value of values) {
      const pid = typeof value === 'string' ? findPid(value) : -1;
      if (pid < 0) input.skipped.add(`${place}: the network map has no PID ${quote(value)}`);
      else pids.add(map.pids[pid]);
    }
    return [...pids];
  };

  const withKnownPids = (footprint: Footprint, position: number): Footprint => {
    const { 'footprint-type': type, 'footprint-value': values } = footprint;
    if (type === 'altopid') return { ...footprint, 'footprint-value': knownPids(values, position) };
    if (type !== FOOTPRINT_UNION) return footprint;
    const members = membersOf(footprint).map(member => withKnownPids(member, position));
    return { ...footprint, 'footprint-value': members.filter(member => member['footprint-value'].length > 0) };
  };

  const objects = dataset.objects.flatMap((object, position): BaseAdvertisementObject[] => {
    const footprints = object.footprints?.map(footprint => withKnownPids(footprint, position));
    return footprints ? withoutEmptyFootprints({ ...object, footprints }) : [object];
  });
  return { kind: 'cdni', tag: tagOf(objects), objects };
}

/**
 * Drops the footprints that have no value left, which RFC 9241 §3.6 does not allow. Each type of footprint narrows the
 * others (§2.2), so an object that loses a whole type is dropped too: it would otherwise offer more than its source
 * did.
 */
function withoutEmptyFootprints(object: Required<BaseAdvertisementObject>): BaseAdvertisementObject[] {
  const footprints = object.footprints.filter(footprint => footprint['footprint-value'].length > 0);
  // IPv4 and IPv6 blocks count as one type, because they add to each other.
  const types = (list: typeof footprints) => new Set(list.map(each => each['footprint-type'].replace('ipv6', 'ipv4')));
  return types(footprints).size === types(object.footprints).size ? [{ ...object, footprints }] : [];
}
