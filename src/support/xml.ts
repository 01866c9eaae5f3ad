// Parses and escapes XML with namespaces. Only the five predefined entities are known; using one that a DOCTYPE
// declares is an error.
import { quote } from './errors.js';
import {
  MAX_DEPTH,
  TextError,
  asBuffer,
  decodeText,
  isGenericCharset,
  isKnownEncoding,
  withLineFeeds,
} from './text.js';
import { OUTSIDE_XML, XmlParser, type XmlElement } from './xml-parser.js';

export type { XmlElement };

/** The parser is recursive, and the stack is sure to hold this many levels. */
const STACK_DEPTH = 1000;

/**
 * Returns the root element. Bytes may declare an encoding. It throws a TextError, or a HeapError if the elements do not
 * fit into memory; `source` names the input in both.
 */
export function parseXml(input: string | Uint8Array, source: string, maxDepth = MAX_DEPTH): XmlElement {
  const text = withLineFeeds(typeof input === 'string' ? input : decodeXml(input, source));
  return new XmlParser(text, source, Math.min(maxDepth, STACK_DEPTH)).document();
}

/** The declared encoding is used only if the bytes are not Unicode, since editors convert files but keep the label. */
function decodeXml(bytes: Uint8Array, source: string): string {
  const head = asBuffer(bytes).toString('latin1', 0, 200);
  const label = /^\s*<\?xml[^>]*\sencoding\s*=\s*["']([^"']+)/.exec(head)?.[1];
  if (!label || isGenericCharset(label)) return decodeText(bytes);
  if (!isKnownEncoding(label)) throw new TextError(source, 1, `the encoding ${quote(label)} is not known`);
  return decodeText(bytes, label);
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

/** Escapes element content. CR is escaped so that parsers keep it, and a character that XML forbids becomes U+FFFD. */
export function escapeXml(text: string): string {
  return text.replace(OUTSIDE_XML, '\ufffd').replace(/[&<>\r]/g, escapeOne);
}

/** Escapes a double-quoted attribute value, including tabs and newlines, which a parser would turn into spaces. */
export function escapeXmlAttribute(text: string): string {
  return escapeXml(text).replace(/["\t\n]/g, escapeOne);
}
