import type { Json } from '../../support/json.js';
import { TextError, decodeText, lineInUnknownCodePage, parseJson } from '../../support/text.js';
import { parseXml, type XmlElement } from '../../support/xml.js';

/** The content of a source. Each view of it is made once, for detection and reading alike. */
export class Input {
  private decoded?: string;
  private parsedJson?: Json;
  private parsedXml?: XmlElement;

  constructor(
    readonly bytes: Buffer,
    private readonly name: string,
  ) {}

  /** Every line end is LF. */
  get text(): string {
    const line = this.decoded === undefined && lineInUnknownCodePage(this.bytes);
    if (line) throw new TextError(this.name, line, 'the text is neither Unicode nor Windows-1252; save it as UTF-8');
    return (this.decoded ??= decodeText(this.bytes).replace(/\r\n?/g, '\n'));
  }

  /** For tables, in which a name must be the same whichever way its accents were typed. */
  get composedText(): string {
    // Normalising copies the text twice, and only characters from U+0300 up can need it.
    return /[\u0300-\uffff]/.test(this.text) ? this.text.normalize() : this.text;
  }

  get looksLikeJson(): boolean {
    return /^\s*[{[]/.test(this.opening);
  }

  get looksLikeXml(): boolean {
    return /^\s*</.test(this.opening);
  }

  get json(): Json {
    return (this.parsedJson ??= parseJson(this.text, this.name));
  }

  get xml(): XmlElement {
    return (this.parsedXml ??= parseXml(this.bytes, this.name));
  }

  private get opening(): string {
    return decodeText(this.bytes.subarray(0, 4096));
  }
}
