// PID names (RFC 7285 §10.1), also for names that come from data.
import { createHash } from 'node:crypto';

const MAX_LENGTH = 64;

export function isPidName(text: string): boolean {
  return /^[0-9A-Za-z:@_-]{1,64}$/.test(text);
}

export function cleanName(text: string): string {
  return text.replace(/[^0-9A-Za-z:@_-]+/g, '_').slice(0, MAX_LENGTH) || '_';
}

/**
 * A distinct PID name for each distinct text, whatever their order. Among texts that clean to one name, the one that
 * was a name already keeps it, and the others get a suffix from their own hash.
 */
export function distinctNames(texts: Iterable<string>): Map<string, string> {
  const names = new Map<string, string>();
  const claims = new Map<string, number>();
  for (const text of texts) if (!names.has(text)) names.set(text, cleanName(text));
  for (const name of names.values()) claims.set(name, (claims.get(name) ?? 0) + 1);
  const contested = [...names].filter(([text, name]) => text !== name && claims.get(name)! > 1);
  for (const [text, name] of contested.sort(([a], [b]) => (a < b ? -1 : 1))) {
    let [suffix, candidate] = [text, name];
    while (claims.has(candidate)) {
      suffix = createHash('sha256').update(suffix).digest('hex').slice(0, 6);
      candidate = `${name.slice(0, MAX_LENGTH - 7)}-${suffix}`;
    }
    claims.set(candidate, 1);
    names.set(text, candidate);
  }
  return names;
}
