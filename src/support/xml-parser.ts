// Parses XML 1.0 with namespaces into elements. Parsers that return a DOM take 500 bytes for "<a/>" and cannot be
// stopped; this one builds each element once, and watches the heap while it does.
import { quote } from './errors.js';
import { HeapGuard } from './heap.js';
import { TextError, lineFinder } from './text.js';

export interface XmlElement {
  /** The local name. */
  name: string;
  /** The namespace URI, or "" if there is none. */
  namespace: string;
  /** The namespace of each prefix in scope; "" is the default namespace. Inherited prefixes are on the prototype. */
  prefixes: Readonly<Record<string, string | undefined>>;
  /** The attributes by their names as written, including namespace declarations. */
  attributes: Readonly<Record<string, string | undefined>>;
  children: XmlElement[];
  /** The text directly inside, untrimmed. */
  text: string;
  line: number;
}

/** A character that XML 1.0 §2.2 does not allow. */
export const OUTSIDE_XML = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

const MAX_ATTRIBUTES = 10_000;
/** An array that is full is copied into one that is half as long again. */
const GROWTH_BYTES_PER_CHILD = 12;

// XML 1.0 §2.3. Surrogates stand for the planes 1 to 14; the text is known to have them in pairs.
const NAME_START =
  ':A-Z_a-z\\xc0-\\xd6\\xd8-\\xf6\\xf8-\\u02ff\\u0370-\\u037d\\u037f-\\u1fff\\u200c\\u200d\\u2070-\\u218f' +
  '\\u2c00-\\u2fef\\u3001-\\udb7f\\udc00-\\udfff\\uf900-\\ufdcf\\ufdf0-\\ufffd';
const NAME_PATTERN = `[${NAME_START}][\\u0300-\\u036f${NAME_START}.0-9\\xb7\\u203f\\u2040-]*`;
const sticky = (pattern: string) => new RegExp(pattern.replaceAll(' ', '[ \\t\\n]'), 'y');
const setting = (name: string, value: string) => ` *${name} *= *(?:"${value}"|'${value}')`;
const LITERAL = `(?:"[^"]*"|'[^']*')`;

const NAME = sticky(NAME_PATTERN);
const SPACE = sticky(' +');
const EQUALS = sticky(' *= *');
const CHARACTERS = /[^<&]+/y;
const VALUE_CHARACTERS: Record<string, RegExp> = { '"': /[^<&"\t\n]+/y, "'": /[^<&'\t\n]+/y };
const REFERENCE = sticky(`&(?:#[0-9]+|#x[0-9a-fA-F]+|${NAME_PATTERN});`);
const DECLARATION = sticky(
  `<\\?xml(?= )${setting('version', '1\\.[0-9]+')}(?:${setting('encoding', '(?:[A-Za-z][\\w.-]*)?')})?` +
    `(?:${setting('standalone', '(?:yes|no)')})? *\\?>`,
);
const DOCTYPE = sticky(`<!DOCTYPE +${NAME_PATTERN}(?: +(?:SYSTEM|PUBLIC +${LITERAL}) *${LITERAL})? *`);
const ENTITIES: Record<string, string> = { '&amp;': '&', '&lt;': '<', '&gt;': '>', '&quot;': '"', '&apos;': "'" };

/** An object with this prototype has no inherited members, yet is far smaller than one without a prototype. */
const NO_MEMBERS = Object.freeze(Object.create(null) as Record<string, string>);
const NO_CHILDREN = Object.freeze<XmlElement[]>([]) as XmlElement[];
const OUTER_SCOPE = Object.assign(Object.create(null) as object, { xml: 'http://www.w3.org/XML/1998/namespace' });

/** Parses one document, whose lines end in LF. Its errors quote nothing but names, since text may be a password. */
export class XmlParser {
  private at = 0;
  private readonly lineAt: (offset: number) => number;
  private readonly heap: HeapGuard;

  constructor(
    private readonly text: string,
    private readonly source: string,
    private readonly maxDepth: number,
  ) {
    this.lineAt = lineFinder(text);
    this.heap = new HeapGuard(source);
  }

  document(): XmlElement {
    const forbidden = this.text.search(OUTSIDE_XML);
    if (forbidden >= 0) throw this.malformed('invalid character', forbidden);
    this.take(/\s+/y);
    this.take(DECLARATION);
    this.skipMisc();
    this.skipDoctype();
    this.skipMisc();
    const root = this.element(OUTER_SCOPE, 1);
    if (!root) throw this.malformed('root element is missing or invalid');
    this.skipMisc();
    if (this.at < this.text.length) throw this.malformed('extra content at the end of the document');
    return root;
  }

  /** Returns undefined if no element starts here. */
  private element(outer: XmlElement['prefixes'], depth: number): XmlElement | undefined {
    const start = this.at;
    const tag = this.skip('<') && this.take(NAME);
    if (!tag) {
      this.at = start;
      return undefined;
    }
    const line = this.lineAt(start);
    if (depth > this.maxDepth)
      throw new TextError(this.source, line, `the XML nests deeper than ${this.maxDepth} levels`);
    const attributes = this.attributes();
    const prefixes = scopeOf(attributes, outer);
    const colon = tag.indexOf(':');
    const prefix = tag.slice(0, Math.max(colon, 0));
    if (prefix && !prefixes[prefix])
      throw new TextError(this.source, line, `the namespace prefix ${quote(prefix)} is not declared`);
    const namespace = prefixes[prefix] ?? '';
    const element = {
      name: tag.slice(colon + 1),
      namespace,
      prefixes,
      attributes,
      children: NO_CHILDREN,
      text: '',
      line,
    };
    if (this.skip('/>')) return element;
    if (!this.skip('>')) throw this.malformed(`unclosed start tag for element ${quote(tag)}`);
    this.content(element, depth);
    if (!this.skip('</') || this.take(NAME) !== tag) throw this.malformed(`missing end tag for element ${quote(tag)}`);
    this.take(SPACE);
    if (!this.skip('>')) throw this.malformed(`unclosed end tag for element ${quote(tag)}`);
    return element;
  }

  private attributes(): Record<string, string> {
    let attributes: Record<string, string> = NO_MEMBERS;
    for (let count = 1, name; this.take(SPACE) && (name = this.take(NAME)); count++) {
      if (count === 1) attributes = Object.create(NO_MEMBERS) as Record<string, string>;
      if (count > MAX_ATTRIBUTES)
        throw new TextError(this.source, this.lineAt(this.at), `an element has more than ${MAX_ATTRIBUTES} attributes`);
      const value = this.attributeValue();
      if (name in attributes) throw this.malformed(`duplicate attribute ${quote(name)}`);
      attributes[name] = value;
    }
    return attributes;
  }

  private attributeValue(): string {
    const delimiter = this.take(EQUALS) && this.text[this.at];
    if (delimiter !== '"' && delimiter !== "'") throw this.malformed('attribute value expected');
    this.at++;
    for (let value = ''; ;) {
      this.heap.step();
      value += this.take(VALUE_CHARACTERS[delimiter]);
      if (this.skip(delimiter)) return value;
      if (this.text[this.at] === '&') value += this.reference();
      else if (this.skip('\t') || this.skip('\n')) value += ' ';
      else throw this.malformed('an attribute value is not closed, or has an unescaped "<"');
    }
  }

  /** Reads up to the element's end tag. */
  private content(element: XmlElement, depth: number): void {
    const children: XmlElement[] = [];
    for (;;) {
      this.heap.step(GROWTH_BYTES_PER_CHILD * children.length);
      const characters = this.take(CHARACTERS);
      if (characters.includes(']]>')) throw this.malformed('text may not contain "]]>"');
      element.text += characters;
      if (this.text.startsWith('</', this.at)) break;
      const child = this.element(element.prefixes, depth + 1);
      if (child) children.push(child);
      else if (this.text[this.at] === '&') element.text += this.reference();
      else if (this.skip('<![CDATA[')) element.text += this.takeUntil(']]>', 'CDATA section');
      else if (!this.skipComment() && !this.skipInstruction()) break;
    }
    // A copy has no spare room, which would be most of a short array.
    if (children.length > 0) element.children = children.slice();
  }

  private reference(): string {
    const reference = this.take(REFERENCE);
    if (!reference) throw this.malformed('a reference is malformed; write "&" as "&amp;"');
    if (reference in ENTITIES) return ENTITIES[reference];
    if (reference[1] !== '#') throw this.malformed(`named entity isn't defined: ${reference.slice(0, 120)}`);
    const code = reference[2] === 'x' ? parseInt(reference.slice(3), 16) : parseInt(reference.slice(2), 10);
    if (code <= 0x10ffff && String.fromCodePoint(code).search(OUTSIDE_XML) < 0) return String.fromCodePoint(code);
    throw this.malformed('character reference resolves to an invalid character');
  }

  private skipMisc(): void {
    while (this.take(SPACE) || this.skipComment() || this.skipInstruction());
  }

  private skipComment(): boolean {
    if (!this.skip('<!--')) return false;
    this.takeUntil('--', 'comment');
    if (!this.skip('>')) throw this.malformed('a comment may not contain "--"');
    return true;
  }

  private skipInstruction(): boolean {
    if (!this.skip('<?')) return false;
    const target = this.take(NAME);
    if (/^xml$/i.test(target)) throw this.malformed('the XML declaration is malformed, or is not at the start');
    if (target && this.skip('?>')) return true;
    if (!target || !this.take(SPACE)) throw this.malformed('invalid processing instruction');
    this.takeUntil('?>', 'processing instruction');
    return true;
  }

  /** The declarations inside are not read, so no entity is ever expanded or fetched. */
  private skipDoctype(): void {
    if (!this.take(DOCTYPE) || this.skip('>')) return;
    if (!this.take(/\[[^]*?\][ \t\n]*>/y)) throw this.malformed('unclosed doctype declaration');
  }

  /** Consumes and returns what the sticky pattern matches here, or "". */
  private take(pattern: RegExp): string {
    const start = this.at;
    pattern.lastIndex = start;
    if (pattern.test(this.text)) this.at = pattern.lastIndex;
    return this.text.slice(start, this.at);
  }

  private takeUntil(closer: string, what: string): string {
    const start = this.at;
    const end = this.text.indexOf(closer, start);
    if (end < 0) throw this.malformed(`unclosed ${what}`);
    this.at = end + closer.length;
    return this.text.slice(start, end);
  }

  private skip(literal: string): boolean {
    const found = this.text.startsWith(literal, this.at);
    if (found) this.at += literal.length;
    return found;
  }

  private malformed(cause: string, offset = this.at): TextError {
    return new TextError(this.source, this.lineAt(offset), `not well-formed XML: ${cause}`);
  }
}

function scopeOf(attributes: Record<string, string>, outer: XmlElement['prefixes']): XmlElement['prefixes'] {
  let scope: Record<string, string> | undefined;
  for (const name in attributes) {
    if (name === 'xmlns' || name.startsWith('xmlns:'))
      (scope ??= Object.create(outer))[name.slice(6)] = attributes[name];
  }
  return scope ?? outer;
}
