// Finds the place in a YAML text that its author must mend.
// The console runs this module in the browser, so it may import only types.
import type { Document, visit, YAMLError } from 'yaml';

/**
 * Returns the offset of a parser's error. The parser notices an unclosed quote or bracket only where it gives up, which
 * may be many lines later, so the offset is then that of the opening mark.
 */
export function offsetOfProblem(document: Document, { pos, message }: YAMLError, visitNodes: typeof visit): number {
  const [offset] = pos;
  const isAboutBracket = /^Flow (map|sequence) .*end with/.test(message);
  let opening: number | undefined;
  visitNodes(document, {
    Scalar(_key, { type, range }) {
      if (type?.startsWith('QUOTE') && range?.[1] === offset) opening = range[0];
    },
    Collection(_key, { flow, range }) {
      if (isAboutBracket && flow && range && range[0] < offset && range[1] >= offset - 1) opening = range[0];
    },
  });
  return opening ?? offset;
}
