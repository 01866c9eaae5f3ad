// CDNI advertisements (RFC 9241).
import type { BaseAdvertisementObject } from '../model/dataset.js';
import type { CdniData } from '../model/resource-data.js';
import { InputError, quote } from '../support/errors.js';
import type { Json } from '../support/json.js';
import type { AlgorithmInput } from './algorithm.js';
import { networkMapIn, pidFinder, sourcesOf } from './inputs.js';
import { tagOf } from './tags.js';

export function advertisement(input: AlgorithmInput): CdniData {
  const [{ id, dataset }] = sourcesOf(input, 'advertisement');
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

  const objects = dataset.objects.flatMap((object, position): BaseAdvertisementObject[] => {
    const footprints = object.footprints?.map(footprint =>
      footprint['footprint-type'] === 'altopid'
        ? { ...footprint, 'footprint-value': knownPids(footprint['footprint-value'], position) }
        : footprint,
    );
    return footprints ? withoutEmptyFootprints({ ...object, footprints }) : [object];
  });
  return { kind: 'cdni', tag: tagOf(objects), objects };
}

/**
 * A footprint needs a value (RFC 9241 §3.6). Each kind of footprint narrows the others (§2.2), so an object that is
 * left without one of its kinds goes too: it would otherwise offer more than its source did.
 */
function withoutEmptyFootprints(object: Required<BaseAdvertisementObject>): BaseAdvertisementObject[] {
  const footprints = object.footprints.filter(footprint => footprint['footprint-value'].length > 0);
  const kinds = (list: typeof footprints) => new Set(list.map(each => each['footprint-type'].replace('ipv6', 'ipv4')));
  return kinds(footprints).size === kinds(object.footprints).size ? [{ ...object, footprints }] : [];
}
