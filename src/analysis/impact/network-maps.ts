// Counts the prefixes and PIDs that differ between two versions of a network map.
import { FAMILIES, formatPrefix } from '../../model/address.js';
import { PrefixComparison, changedPids } from '../../model/compare.js';
import type { NetworkMapData } from '../../model/resource-data.js';
import { LargestExamples, differenceOf, sizeOfPrefix, type Comparison } from './tally.js';

const DIFFERENCES_PER_PAUSE = 4096;

export function* compareNetworkMaps(before: NetworkMapData, after: NetworkMapData): Comparison {
  const pids = changedPids(before, after);
  const largest = new LargestExamples();
  let gained = 0;
  let lost = 0;
  let moved = 0;
  for (const pid of pids) {
    for (const family of FAMILIES) {
      const cursor = new PrefixComparison(before, after, pid, family);
      for (let step = cursor.next(); step !== 'done'; step = cursor.next()) {
        if (step === 'pause' || (gained + lost) % DIFFERENCES_PER_PAUSE === 0) yield;
        if (step === 'pause') continue;
        const prefix = cursor.prefix();
        const size = sizeOfPrefix(prefix);
        // A moved prefix appears in two PIDs. It is counted in the one that gains it, so most losses need no search.
        if (step === 'gained') {
          gained++;
          const from = cursor.otherPid();
          if (from !== undefined) moved++;
          if (size > largest.threshold)
            largest.add(size, { prefix: formatPrefix(prefix), before: from, after: pid.name });
        } else {
          lost++;
          if (size > largest.threshold && cursor.kind() === 'removed')
            largest.add(size, { prefix: formatPrefix(prefix), before: pid.name });
        }
      }
    }
    yield;
  }
  const counts = {
    'prefixes-added': gained - moved,
    'prefixes-removed': lost - moved,
    'prefixes-moved': moved,
    'pids-added': pids.filter(pid => pid.before < 0).length,
    'pids-removed': pids.filter(pid => pid.after < 0).length,
  };
  return differenceOf(counts, largest.examples);
}
