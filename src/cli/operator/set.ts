import type { Syntax } from '../../config/document.js';
import { parseYamlSyntax } from '../../config/yaml.js';
import { InputError } from '../../support/errors.js';
import { decodeText } from '../../support/text.js';
import { getAt, removeAt, replaceAt } from '../../yang/edit.js';
import { isWholeList, nodeAt, type Path } from '../../yang/path.js';
import { isStructural, type SchemaNode } from '../../yang/schema.js';
import type { Tree } from '../../yang/tree.js';
import { merge, report, update } from '../remote/commit.js';
import type { Daemon } from '../remote/daemon.js';
import { array, fragmentAt, object, scalar } from '../remote/fragment.js';
import type { CommitFlags } from '../remote/options.js';
import { formatShortPath, parseShortPath, requireConfigurable } from '../remote/short-path.js';
import { readInput } from '../remote/terminal.js';

export interface SetFlags extends CommitFlags {
  file?: string;
  replace?: boolean;
}

export async function set(daemon: Daemon, text: string, values: string[], flags: SetFlags): Promise<void> {
  const { schema } = daemon;
  const snapshot = await daemon.snapshot();
  const path = requireConfigurable(parseShortPath(schema, text, snapshot.config));
  const node = nodeAt(schema, path);
  if (flags.file !== undefined && values.length > 0) throw new InputError('give either a value or --file');
  const source = flags.file === undefined ? { name: 'the value', values } : await fromFile(node, flags.file);
  const fragment = fragmentAt(schema, path, syntaxOf(node, path, source));
  const value = getAt(fragment, path);
  if (value === undefined && !isWholeList(path))
    throw new InputError('the key in the value differs from that in the path');
  const replace = (config: Tree) => (value === undefined ? removeAt(config, path) : replaceAt(config, path, value));
  await report(
    daemon,
    await (flags.replace ? update(daemon, snapshot, replace, flags) : merge(daemon, fragment, flags)),
    flags,
  );
}

interface Source {
  name: string;
  values: string[];
}

/** A leaf-list takes a value from each line. A leaf takes the whole text, but not the end of its only line. */
async function fromFile(node: SchemaNode, file: string): Promise<Source> {
  const { name, bytes } = await readInput(file);
  const text = decodeText(bytes);
  if (text.trim() === '') throw new InputError(`${name} is empty`);
  if (node.kind === 'leaf-list') return { name, values: text.split(/\r?\n/).filter(line => line.trim() !== '') };
  return { name, values: [/^[^\n]*\n$/.test(text) ? text.replace(/\r?\n$/, '') : text] };
}

function syntaxOf(node: SchemaNode, path: Path, { name, values }: Source): Syntax {
  const refuse = (cause: string) => new InputError(`${formatShortPath(path)} ${cause}`);
  const keys = path.at(-1)?.keys;
  if (node.kind === 'leaf-list' && keys) {
    if (values.length > 0) throw refuse('has its value in the path');
    return scalar(keys[0]!);
  }
  if (values.length === 0) {
    if (node.type?.base === 'empty') return scalar('');
    if (node.type || isWholeList(path) || isStructural(node) || path.length === 0) throw refuse('needs a value');
    return object();
  }
  if (node.kind === 'leaf-list') return array(values.map(scalar));
  if (values.length > 1) throw refuse('takes one value: put it in quotes');
  if (node.type) return scalar(values[0]);
  const syntax = parseYamlSyntax(values[0], name)();
  if (!syntax || syntax.kind === 'scalar') throw refuse("takes YAML or JSON, as in '{name: value}'");
  return syntax;
}
