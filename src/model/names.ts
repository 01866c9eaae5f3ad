// PID names (RFC 7285 §10.1): checking them, making them from arbitrary text in a source, and finding them again.
import { createHash } from 'node:crypto';
import { countWhile } from './prefix-list.js';

const MAX_LENGTH = 64;

export type PidFinder = (text: string) => number;

export function isPidName(text: string): boolean {
  return /^[0-9A-Za-z:@_-]{1,64}$/.test(text);
}

/** The position of a name among the sorted PIDs of a map, or -1. */
export function pidNumber(pids: string[], name: string): number {
  const number = countWhile(pids.length, pid => pids[pid] < name);
  return pids[number] === name ? number : -1;
}

/** Makes a valid PID name by replacing each run of other characters with "_". Different texts may get the same name. */
export function cleanName(text: string): string {
  return text.replace(/[^0-9A-Za-z:@_-]+/g, '_').slice(0, MAX_LENGTH) || '_';
}

/**
 * Gives each distinct text a distinct PID name, independently of their order. If several texts clean to the same name,
 * the text that was a valid name already keeps it, and the others get a suffix made from their hash.
 */
export function distinctNames(texts: Iterable<string>): Map<string, string> {
  const names = new Map<string, string>();
  const useCounts = new Map<string, number>();
  for (const text of texts) if (!names.has(text)) names.set(text, cleanName(text));
  for (const name of names.values()) useCounts.set(name, (useCounts.get(name) ?? 0) + 1);
  const colliding = [...names].filter(([text, name]) => text !== name && useCounts.get(name)! > 1);
  for (const [text, name] of colliding.sort(([a], [b]) => (a < b ? -1 : 1))) {
    let suffix = text;
    let candidate = name;
    while (useCounts.has(candidate)) {
      suffix = createHash('sha256').update(suffix).digest('hex').slice(0, 6);
      candidate = `${name.slice(0, MAX_LENGTH - 7)}-${suffix}`;
    }
    useCounts.set(candidate, 1);
    names.set(text, candidate);
  }
  return names;
}

/**
 * Returns a function that finds the number of the PID that a text from a source stands for, or -1. It finds the PID
 * under whichever name distinctNames gave that text when the network map was built.
 */
export function pidFinder({ pids }: { pids: string[] }): PidFinder {
  const numbers = new Map(pids.map((pid, number) => [pid, number]));
  return text => {
    if (isPidName(text)) return numbers.get(text) ?? -1;
    const clean = cleanName(text);
    const afterCollision = distinctNames([text, clean]).get(text)!;
    return numbers.get(afterCollision) ?? numbers.get(clean) ?? -1;
  };
}
