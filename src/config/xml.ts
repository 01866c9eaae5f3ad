import { asBuffer, decodeText, TextError } from '../support/text.js';
import { parseXml, type XmlElement } from '../support/xml.js';
import { WRAPPERS } from './document.js';
import { isUnicode } from './encoding.js';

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
    const rooted = (text: string) => `${text.replace(/^(\s*<\?xml\s[^>]*>)?/, '$&<config>')}</config>`;
    // A code page stays in its bytes, for the parser to decode as the declaration says.
    const input = isUnicode(bytes)
      ? rooted(decodeText(bytes))
      : Buffer.from(rooted(asBuffer(bytes).toString('latin1')), 'latin1');
    return childrenOf(parseXml(input, name), name);
  }
}

function childrenOf({ text, children, line }: XmlElement, name: string): XmlElement[] {
  if (text.trim()) throw new TextError(name, line, 'there is text between the top-level elements');
  return children;
}
