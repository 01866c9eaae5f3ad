// Parses and checks query parameters (RFC 8040 §4.8).
import { quote } from '../../support/errors.js';
import { badRequest } from './errors.js';

export function percentDecode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw badRequest(`${quote(text)} is not percent-encoded UTF-8`);
  }
}

/** Splits at the first separator. The second part is undefined if there is no separator. */
export function splitOnce(text: string, separator: string): [string, string | undefined] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)];
}

/** The query string of one request. An unexpected, repeated or malformed parameter is a 400 error. */
export class Query {
  /** The values are still percent-encoded. */
  private readonly values = new Map<string, string>();

  constructor(url: string, allowed: readonly string[]) {
    for (const pair of (splitOnce(url, '?')[1] ?? '').split('&').filter(Boolean)) {
      const [encodedName, value = ''] = splitOnce(pair, '=');
      const name = percentDecode(encodedName);
      if (!allowed.includes(name)) {
        const choices = allowed.length > 0 ? `takes ${allowed.join(', ')}` : 'takes none';
        throw badRequest(`unexpected query parameter ${quote(name)}: this request ${choices}`);
      }
      if (this.values.has(name)) throw badRequest(`the query parameter ${name} is given twice`);
      this.values.set(name, value);
    }
  }

  /** A "+" is not decoded as a space, because the URL is not an HTML form and time zones contain one. */
  text(name: string): string | undefined {
    const value = this.values.get(name);
    return value && percentDecode(value);
  }

  /** Text in which "+" is a space, as curl and most libraries write it. If the value has a "%20", "+" is literal. */
  phrase(name: string): string | undefined {
    const value = this.values.get(name);
    return value && percentDecode(value.includes('%20') ? value : value.replaceAll('+', ' '));
  }

  oneOf<T extends string>(name: string, choices: readonly T[]): T | undefined {
    const value = this.text(name);
    if (value === undefined || choices.includes(value as T)) return value as T | undefined;
    throw this.malformed(name, choices.map(choice => quote(choice)).join(' or '));
  }

  positiveInteger(name: string, highest: number): number | undefined {
    return this.wholeNumber(name, 1, highest);
  }

  wholeNumber(name: string, lowest: number, highest: number): number | undefined {
    const value = this.text(name);
    if (value === undefined) return undefined;
    if (/^(0|[1-9]\d*)$/.test(value) && Number(value) >= lowest && Number(value) <= highest) return Number(value);
    throw this.malformed(name, `a whole number from ${lowest} to ${highest}`);
  }

  /** A yang:date-and-time, in milliseconds since the epoch. */
  time(name: string): number | undefined {
    const value = this.text(name);
    if (value === undefined) return undefined;
    const time = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/.test(value) ? Date.parse(value) : NaN;
    if (Number.isNaN(time)) throw this.malformed(name, 'a time such as 2026-01-31T12:00:00Z');
    return time;
  }

  private malformed(name: string, wanted: string) {
    return badRequest(`the query parameter ${name} must be ${wanted}, not ${quote(this.text(name))}`);
  }
}
