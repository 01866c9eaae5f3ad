import type { Json } from '../../support/json.js';
import { decodeText, parseJson } from '../../support/text.js';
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
    return (this.decoded ??= decodeText(this.bytes).replace(/\r\n?/g, '\n'));
  }

  get looksLikeJson(): boolean {
    return /^\s*[{[]/.test(this.text);
  }

  get looksLikeXml(): boolean {
    return /^\s*</.test(this.text);
  }

  get json(): Json {
    return (this.parsedJson ??= parseJson(this.text, this.name));
  }

  get xml(): XmlElement {
    return (this.parsedXml ??= parseXml(this.bytes, this.name));
  }
}
