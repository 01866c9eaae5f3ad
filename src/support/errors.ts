// The error for bad input, and helpers for writing messages.

/** Bad input from a user. The message names the place and the cause, and is fit to be shown as it is. */
export class InputError extends Error {
  override name = 'InputError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The code of a system error, such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** Formats a user's value for a message: in quotes, on one line, and truncated if it is long. */
export function quote(value: unknown): string {
  const text = typeof value === 'string' ? value : (JSON.stringify(value) ?? String(value));
  return JSON.stringify(text.length > 120 ? `${text.slice(0, 120)}…` : text);
}

/** Returns "1 record" or "2 records". The noun must form its plural with an s. */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** Names the first few items and counts the others, as in "a, b and 3 more". */
export function listFirst<Item>(items: Item[], most: number, describe: (item: Item) => string = String): string {
  const named = items.slice(0, most).map(item => describe(item));
  return named.join(', ') + (items.length > most ? ` and ${items.length - most} more` : '');
}
