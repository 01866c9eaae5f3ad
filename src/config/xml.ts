import { decodeText, TextError } from '../support/text.js';
import { parseXml, type XmlElement } from '../support/xml.js';
import { WRAPPERS } from './document.js';

/** The top-level data elements, which may stand side by side with no root, or inside <config> or <data>. */
export function parseXmlElements(bytes: Uint8Array, name: string): XmlElement[] {
  let elements = parseForest(bytes, name);
  while (elements.length === 1 && WRAPPERS.includes(elements[0].name)) elements = childrenOf(elements[0], name);
  return elements;
}

function parseForest(bytes: Uint8Array, name: string): XmlElement[] {
  try {
    return [parseXml(bytes, name)];
  } catch (error) {
    if (!(error instanceof TextError) || !error.reason.includes('end of the document')) throw error;
    // The root goes behind the declaration, on its line.
    const rooted = decodeText(bytes).replace(/^(\s*<\?xml\s[^>]*>)?/, '$&<config>');
    return childrenOf(parseXml(`${rooted}</config>`, name), name);
  }
}

function childrenOf({ text, children, line }: XmlElement, name: string): XmlElement[] {
  if (text.trim()) throw new TextError(name, line, 'there is text between the top-level elements');
  return children;
}
