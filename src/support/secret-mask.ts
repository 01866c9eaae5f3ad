// Removes known secrets from text that came from another server, which may repeat a login in its error message.

export const MASK = '(secret)';

/** A piece of a secret that is this long is masked too, since servers and altod itself shorten long values. */
const PIECE_LENGTH = 12;
/** A shorter secret is masked only as a word of its own. It would otherwise be found in every other message. */
const DISTINCTIVE_LENGTH = 6;
/** The start of a secret is masked from this length on where a quotation is cut off. */
const CUT_LENGTH = 3;
/** A secret from a file may be rotated without end, and a server repeats only those that it was sent lately. */
const MAX_SECRETS = 64;
/** A run of base64 in either alphabet, which may itself be part of a URL. */
const BASE64_RUN = /(?:[\w+/-]|%2b|%2f|\\+\/){2,}(?:=|%3d){0,2}/gi;

type Range = [start: number, end: number];

/** Finds secrets as they are, escaped for JSON or XML, URL-encoded, or in base64, and whole or in part. */
export class SecretMask {
  /** The spellings of each secret, in lower case. */
  private readonly secrets = new Map<string, string[]>();

  /**
   * `publicTexts` are what every reader of the messages knows, such as the server's URL. A password that happens to be
   * a word of one is left there, because the gap would give it away.
   */
  constructor(private readonly publicTexts: string[] = []) {}

  add(secret: string | undefined): void {
    const text = secret?.trim();
    if (!text) return;
    const spellings = this.secrets.get(text) ?? spellingsOf(text);
    this.secrets.delete(text);
    this.secrets.set(text, spellings);
    if (this.secrets.size > MAX_SECRETS) this.secrets.delete([...this.secrets.keys()][0]);
  }

  /** Returns the text with "(secret)" in the place of each secret. */
  apply(text: string): string {
    if (this.secrets.size === 0) return text;
    const known = this.publicTexts.flatMap(publicText => occurrences(text, publicText));
    const isPublic = ([start, end]: Range) => known.some(([from, to]) => from <= start && end <= to);
    const ranges = [...this.plainRanges(text), ...this.base64Ranges(text)].filter(range => !isPublic(range));
    let result = '';
    let position = 0;
    for (const [start, end] of ranges.sort(([one], [other]) => one - other)) {
      if (start > position || result === '') result += text.slice(position, start) + MASK;
      position = Math.max(position, end);
    }
    return result + text.slice(position);
  }

  private plainRanges(text: string): Range[] {
    const folded = foldCase(text);
    return [...this.secrets.values()].flat().flatMap(spelling => rangesOf(folded, spelling));
  }

  /** The encoding of a secret depends on what precedes it, as in HTTP Basic, so each run is decoded and searched. */
  private base64Ranges(text: string): Range[] {
    return [...text.matchAll(BASE64_RUN)].flatMap(({ 0: run, index }): Range[] => {
      const end = index + run.length;
      const digits = decodeURIComponent(run).replaceAll('\\', '');
      const decodings = [0, 1, 2, 3].map(offset => Buffer.from(digits.slice(offset), 'base64').toString());
      const isCut = text[end] === '…';
      return decodings.some(decoded => this.isIn(decoded, isCut)) ? [[index, end]] : [];
    });
  }

  /** Any word decodes to a few random bytes, so a short secret counts only alone, or as the password of a login. */
  private isIn(decoded: string, isCut: boolean): boolean {
    return [...this.secrets.keys()].some(secret => {
      if (decoded === secret || decoded.endsWith(`:${secret}`)) return true;
      if (secret.length < DISTINCTIVE_LENGTH && !isCut) return false;
      const ranges = rangesOf(foldCase(isCut ? `${decoded}…` : decoded), foldCase(secret));
      return ranges.some(([start, end]) => end - start >= CUT_LENGTH);
    });
  }
}

function spellingsOf(secret: string): string[] {
  const inJson = (text: string) => JSON.stringify(text).slice(1, -1);
  const inXml = secret.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  const inForm = new URLSearchParams({ '': secret }).toString().slice(1);
  const wellFormed = Buffer.from(secret).toString();
  const inUrl = encodeURIComponent(wellFormed);
  const inStrictUrl = inUrl.replace(/[!'()*]/g, mark => `%${mark.charCodeAt(0).toString(16)}`);
  const inUrls = [inUrl, inStrictUrl, inStrictUrl.replaceAll('%20', '+'), inForm, encodeURI(wellFormed)];
  const sent = [secret, inJson(secret), inXml, inXml.replaceAll('"', '&quot;'), ...inUrls];
  // A message quotes the server's words as a JSON string, which escapes them once more.
  return [...new Set([...sent, ...sent.map(inJson)].map(foldCase))];
}

/** Only ASCII letters are folded, so that every character keeps its position. */
function foldCase(text: string): string {
  return text.replace(/[A-Z]+/g, letters => letters.toLowerCase());
}

function rangesOf(text: string, spelling: string): Range[] {
  const isWord = ([start, end]: Range) => !/[a-z0-9]/.test((text[start - 1] ?? '') + (text[end] ?? ''));
  const length = Math.min(spelling.length, PIECE_LENGTH);
  const ranges: Range[] = [];
  for (let start = 0; start + length <= spelling.length; start++)
    ranges.push(...occurrences(text, spelling.slice(start, start + length)));
  for (let cut = CUT_LENGTH; cut < length; cut++)
    ranges.push(...occurrences(text, `${spelling.slice(0, cut)}…`).map(([start]): Range => [start, start + cut]));
  return length < DISTINCTIVE_LENGTH ? ranges.filter(isWord) : ranges;
}

function occurrences(text: string, part: string): Range[] {
  const ranges: Range[] = [];
  if (part === '') return ranges;
  for (let at = text.indexOf(part); at >= 0; at = text.indexOf(part, at + 1)) ranges.push([at, at + part.length]);
  return ranges;
}
