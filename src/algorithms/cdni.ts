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

  /** A footprint that loses every PID stays, and covers nothing: without it the object would be global. */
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

  const objects = dataset.objects.map((object, position): BaseAdvertisementObject => {
    const footprints = object.footprints?.map(footprint =>
      footprint['footprint-type'] === 'altopid'
        ? { ...footprint, 'footprint-value': knownPids(footprint['footprint-value'], position) }
        : footprint,
    );
    return footprints ? { ...object, footprints } : object;
  });
  return { kind: 'cdni', tag: tagOf(objects), objects };
}
