// The bytes of one input, with their decodings as text, JSON and XML.
import type { Json } from '../../support/json.js';
import {
  TextError,
  decodeText,
  isKnownEncoding,
  isGenericCharset,
  lineInUnknownCodePage,
  parseJson,
  rewrite,
  withLineFeeds,
} from '../../support/text.js';
import { parseXml, type XmlElement } from '../../support/xml.js';

/** Just under the longest string that V8 can hold. */
const MAX_TEXT_BYTES = 500 << 20;
/** The padding that DOS tools and block-wise copies leave at the end of a file. */
const PADDING = '\x1a\0';
/** Zero-width spaces and marks of direction, which come along with text from a web page. */
const INVISIBLE = /[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]/g;

/** Returns the text without invisible characters, in Unicode NFC. */
export function composed(text: string): string {
  // Normalising copies the text, and only characters from U+0300 up can need it.
  if (!/[\u0300-\uffff]/.test(text)) return text;
  return rewrite(text, /.{0,4096}/y, piece => piece.split(INVISIBLE).join('').normalize());
}

/** Each decoding is made on first use and cached, so that format detection and reading share the work. */
export class Input {
  private decoded?: string;
  private isJsonLines?: boolean;
  private parsedJson?: Json;
  private parsedXml?: XmlElement;
  private readonly charset?: string;

  constructor(
    readonly bytes: Buffer,
    private readonly name: string,
    charset?: string,
  ) {
    if (charset && !isGenericCharset(charset) && isKnownEncoding(charset)) this.charset = charset;
  }

  /** The decoded text, with every line ending turned into LF. */
  get text(): string {
    const line = this.decoded === undefined && !this.charset && lineInUnknownCodePage(this.textBytes);
    if (line) throw new TextError(this.name, line, 'the text is neither Unicode nor Windows-1252; save it as UTF-8');
    return (this.decoded ??= withLineFeeds(decodeText(this.textBytes, this.charset)));
  }

  /**
   * The text without padding or invisible characters, in Unicode NFC. Tables use it so that names that look the same
   * are equal.
   */
  get composedText(): string {
    let end = this.text.length;
    while (end > 0 && PADDING.includes(this.text[end - 1])) end--;
    return composed(this.text.slice(0, end));
  }

  get looksLikeJson(): boolean {
    return /^\s*[{[]/.test(this.opening) && !this.looksLikeJsonLines;
  }

  /** The first line ends a value and the next one starts another, which no single JSON document does. */
  get looksLikeJsonLines(): boolean {
    return (this.isJsonLines ??=
      /^\s*[{[]/.test(this.opening) && /^\s*[{[][^\n]*[}\]][^\S\n]*\n\s*[{[]/.test(this.text));
  }

  get looksLikeXml(): boolean {
    return /^\s*</.test(this.opening);
  }

  get json(): Json {
    return (this.parsedJson ??= parseJson(this.text, this.name));
  }

  get xml(): XmlElement {
    return (this.parsedXml ??= parseXml(this.charset ? this.text : this.textBytes, this.name));
  }

  private get textBytes(): Buffer {
    if (this.bytes.length <= MAX_TEXT_BYTES) return this.bytes;
    throw new TextError(this.name, undefined, `it has more than the limit of ${MAX_TEXT_BYTES >> 20} MiB for text`);
  }

  private get opening(): string {
    return decodeText(this.bytes.subarray(0, 4096));
  }
}
