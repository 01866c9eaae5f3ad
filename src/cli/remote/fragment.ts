// The value of one node, as a tree from the root with the keys of the entries on the way.
import { readDocument, type Member, type Syntax } from '../../config/document.js';
import { normalize } from '../../yang/normalize.js';
import type { Path, Step } from '../../yang/path.js';
import type { Schema } from '../../yang/schema.js';
import type { Tree } from '../../yang/tree.js';

export const scalar = (text: string): Syntax => ({ kind: 'scalar', line: 1, text, value: text });
export const array = (items: Syntax[]): Syntax => ({ kind: 'array', line: 1, items: () => items });
export const object = (members: Member[] = []): Syntax => ({ kind: 'object', line: 1, members: () => members });

/** It is read as forgivingly as a configuration file. Throws a DataError. */
export function fragmentAt(schema: Schema, path: Path, value: Syntax): Tree {
  const document = path.reduceRight(
    (inner, step) => object([{ name: step.node.member, line: 1, value: withKeys(step, inner) }]),
    value,
  );
  return normalize(schema, [], readDocument(schema.root, document), { lenient: true });
}

function withKeys({ node, keys }: Step, entry: Syntax): Syntax {
  if (!keys || entry.kind !== 'object') return entry;
  const given = entry.members();
  const all = node.keys.map((name, index) => ({ name, line: 1, value: scalar(keys[index]!) }));
  return object([...all.filter(key => !given.some(({ name }) => name === key.name)), ...given]);
}
