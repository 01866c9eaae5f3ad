// Parses and escapes XML with namespaces. Only the five predefined entities are known; using one that a DOCTYPE
// declares is an error.
import { XmlElement as ParsedElement, XmlError, XmlText, parseXml as parseDocument } from '@rgrove/parse-xml';
import { quote } from './errors.js';
import { MAX_DEPTH, TextError, asBuffer, decodeText, isKnownEncoding, isGenericCharset, lineFinder } from './text.js';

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

const OUTER_SCOPE = Object.assign(Object.create(null) as object, { xml: 'http://www.w3.org/XML/1998/namespace' });

/** Returns the root element, or throws a TextError in which `source` names the input. Bytes may declare an encoding. */
export function parseXml(input: string | Uint8Array, source: string, maxDepth = MAX_DEPTH): XmlElement {
  // Normalize line ends here, because the parser takes quadratic time to do it.
  const whole = (typeof input === 'string' ? input : decodeXml(input, source)).replace(/\r\n?/g, '\n');
  const text = whole.trimStart();
  const findLine = lineFinder(whole);
  const lineAt = (offset: number) => findLine(offset + whole.length - text.length);
  const fail = (offset: number, reason: string) => new TextError(source, lineAt(offset), reason);

  const convert = (parsed: ParsedElement, outer: XmlElement['prefixes']): XmlElement => {
    const prefixes = scopeOf(parsed, outer);
    const colon = parsed.name.indexOf(':');
    const prefix = parsed.name.slice(0, Math.max(colon, 0));
    if (prefix && !prefixes[prefix]) throw fail(parsed.start, `the namespace prefix ${quote(prefix)} is not declared`);
    const name = parsed.name.slice(colon + 1);
    const namespace = prefixes[prefix] ?? '';
    const line = lineAt(parsed.start);
    const element: XmlElement = {
      name,
      namespace,
      prefixes,
      attributes: parsed.attributes,
      children: [],
      text: '',
      line,
    };
    for (const child of parsed.children) {
      if (child instanceof ParsedElement) element.children.push(convert(child, prefixes));
      else if (child instanceof XmlText) element.text += child.text;
    }
    return element;
  };

  const tooDeep = offsetPastDepth(text, maxDepth);
  if (tooDeep >= 0) throw fail(tooDeep, `the XML nests deeper than ${maxDepth} levels`);
  try {
    return convert(parseDocument(text, { includeOffsets: true }).root!, OUTER_SCOPE);
  } catch (error) {
    // A DOCTYPE can hide tags from the depth check above. The parser then overflows the stack.
    if (error instanceof RangeError)
      throw new TextError(source, undefined, `the XML nests deeper than ${maxDepth} levels`);
    if (!(error instanceof XmlError)) throw error;
    const [cause] = error.message.split(' (line ');
    throw fail(error.pos, `not well-formed XML: ${cause[0].toLowerCase()}${cause.slice(1, 200)}`);
  }
}

/** The declared encoding is used only if the bytes are not Unicode, since editors convert files but keep the label. */
function decodeXml(bytes: Uint8Array, source: string): string {
  const head = asBuffer(bytes).toString('latin1', 0, 200);
  const label = /^\s*<\?xml[^>]*\sencoding\s*=\s*["']([^"']+)/.exec(head)?.[1];
  if (!label || isGenericCharset(label)) return decodeText(bytes);
  if (!isKnownEncoding(label)) throw new TextError(source, 1, `the encoding ${quote(label)} is not known`);
  return decodeText(bytes, label);
}

function scopeOf({ attributes }: ParsedElement, outer: XmlElement['prefixes']): XmlElement['prefixes'] {
  let scope: Record<string, string> | undefined;
  for (const name in attributes) {
    if (name === 'xmlns' || name.startsWith('xmlns:'))
      (scope ??= Object.create(outer))[name.slice(6)] = attributes[name];
  }
  return scope ?? outer;
}

const CLOSERS: Record<string, string> = { '<!--': '-->', '<![CDATA[': ']]>', '<?': '?>', '"': '"', "'": "'" };

/** Returns the offset of the first element that is nested deeper than `limit`, or -1. */
function offsetPastDepth(text: string, limit: number): number {
  const markup = /<(?:!--|!\[CDATA\[|[?!/])?/g;
  const insideTag = /["']|\/?>/g;
  const skip = (scanner: RegExp, opener: string) => {
    scanner.lastIndex = text.indexOf(CLOSERS[opener], scanner.lastIndex) + 1 || text.length;
  };
  for (let depth = 0, found; (found = markup.exec(text));) {
    if (found[0] in CLOSERS) skip(markup, found[0]);
    else if (found[0] === '</') depth--;
    else if (found[0] === '<') {
      if (depth >= limit) return found.index;
      insideTag.lastIndex = markup.lastIndex;
      let mark;
      while ((mark = insideTag.exec(text)?.[0]) && mark in CLOSERS) skip(insideTag, mark);
      if (!mark) break;
      if (mark === '>') depth++;
      markup.lastIndex = insideTag.lastIndex;
    }
  }
  return -1;
}

/** The children of this local name, in any namespace. */
export function childrenNamed(element: XmlElement, name: string): XmlElement[] {
  return element.children.filter(child => child.name === name);
}

export function childNamed(element: XmlElement, name: string): XmlElement | undefined {
  return element.children.find(child => child.name === name);
}

const ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
const escapeOne = (character: string) => ESCAPES[character] ?? `&#${character.charCodeAt(0)};`;
const OUTSIDE_XML = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

/** Escapes element content. CR is escaped so that parsers keep it, and a character that XML forbids becomes U+FFFD. */
export function escapeXml(text: string): string {
  return text.replace(OUTSIDE_XML, '\ufffd').replace(/[&<>\r]/g, escapeOne);
}

/** Escapes a double-quoted attribute value, including tabs and newlines, which a parser would turn into spaces. */
export function escapeXmlAttribute(text: string): string {
  return escapeXml(text).replace(/["\t\n]/g, escapeOne);
}
