/** A PID's number in two versions of a network map; -1 in the one that lacks it. */
export interface PidPair {
  name: string;
  before: number;
  after: number;
}

/** Both lists are sorted. */
export function pairPids(before: string[], after: string[]): PidPair[] {
  const pairs: PidPair[] = [];
  for (let [old, fresh] = [0, 0]; old < before.length || fresh < after.length;) {
    const name = fresh === after.length || before[old] < after[fresh] ? before[old] : after[fresh];
    pairs.push({ name, before: before[old] === name ? old++ : -1, after: after[fresh] === name ? fresh++ : -1 });
  }
  return pairs;
}
