// Finds the schema nodes that an XPath expression may read. It understands plain paths, operators and the functions
// that read only their arguments. It may name too many nodes, but never too few.
import { localName, type SchemaNode } from './schema.js';

/** What one location path reads. */
export interface Reach {
  /** The highest node on its way. It stays within one instance of this node. */
  top: SchemaNode;
  /** The nodes that it selects. Their descendants are read too, as part of their text. */
  targets: SchemaNode[];
}

const PURE_FUNCTIONS = [
  ...['not', 'boolean', 'number', 'string', 'count', 'sum', 'concat', 'contains', 'starts-with', 'string-length'],
  ...['derived-from', 'derived-from-or-self', 'enum-value', 'bit-is-set', 're-match'],
];

const NAME = String.raw`(?:[A-Za-z_][\w-]*:)?(?:[A-Za-z_][\w-]*(?![\w.-])|\*)`;
const DOWN = String.raw`${NAME}(?:/${NAME})*`;
/** "a or/b" would read as one path, so a path of several steps may not start with what could be an operator. */
const PATH = String.raw`(?!(?:and|or|div|mod|\*)/)(?:/?${DOWN}|\.\.(?:/\.\.)*(?:/${DOWN})?|\.)(?![\w:./-]|\s*[/[])`;
/** Without an argument, some of the functions read the context node. */
const CALL = String.raw`(?:true|false)\(\)|(?:${PURE_FUNCTIONS.join('|')})\s*\((?!\s*\))`;
const OPERATOR = String.raw`(?:and|or)(?=[\s(])|[\s(,=!<>+|-]|\)(?!\s*/)`;
const TOKEN = new RegExp(String.raw`'[^']*'|"[^"]*"|\d+(?:\.\d+)?|${CALL}|${OPERATOR}|(${PATH})(?!\s*\()`, 'gy');

/** Returns undefined if the expression is not understood, and so may read anything. */
export function reachOf(expression: string, context: SchemaNode): Reach[] | undefined {
  const tokens = [...expression.matchAll(TOKEN)];
  if (tokens.map(([text]) => text).join('') !== expression) return undefined;
  return tokens.flatMap(([, path]) => (path ? follow(path, context) : [])).filter(({ targets }) => targets.length > 0);
}

/** Prefixes are ignored, so a name stands for the children of that name in every module. */
function follow(path: string, context: SchemaNode): Reach {
  let top = context;
  while (path.startsWith('/') && top.parent) top = top.parent;
  let targets = [top];
  for (const step of path.split('/')) {
    if (step === '..') {
      top = top.parent ?? top;
      targets = [top];
    } else if (step !== '' && step !== '.') {
      const name = localName(step);
      targets = targets.flatMap(node => [...node.children.values()].filter(child => [child.name, '*'].includes(name)));
    }
  }
  return { top, targets };
}
