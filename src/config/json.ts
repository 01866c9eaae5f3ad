import { parseTree, type Node } from 'jsonc-parser';
import { lineFinder, parseJson } from '../support/text.js';
import type { Syntax } from './document.js';

/** Unlike JSON.parse it keeps lines, repeated members and the digits of numbers. */
export function parseJsonSyntax(text: string, name: string): Syntax {
  // Refuses what is not strict JSON, which the tree parser would repair.
  parseJson(text, name);
  const lineAt = lineFinder(text);

  const convert = ({ type, offset, length, value, children = [] }: Node): Syntax => {
    const line = lineAt(offset);
    if (type === 'array') {
      const items = children.map(convert);
      return { kind: 'array', line, items: () => items };
    }
    if (type === 'object') {
      const members = children.map(({ offset, children: [key, item] = [] }) => ({
        name: key.value as string,
        line: lineAt(offset),
        value: convert(item),
      }));
      return { kind: 'object', line, members: () => members };
    }
    return { kind: 'scalar', line, value, text: type === 'string' ? value : text.slice(offset, offset + length) };
  };
  return convert(parseTree(text)!);
}
