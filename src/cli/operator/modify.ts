// The commands that change the configuration in one step: set, delete, apply and passwd.
import { arraySyntax, fragmentAt, objectSyntax, scalarSyntax, type Syntax } from '../../config/document.js';
import { formatConfigError, parseConfig } from '../../config/file.js';
import { parseYamlSyntax } from '../../config/yaml.js';
import type { Config } from '../../model/config-types.js';
import { hashPassword } from '../../support/crypt.js';
import { InputError, quote } from '../../support/errors.js';
import { decodeText } from '../../support/text.js';
import { deleteAt, removeAt, replaceAt } from '../../yang/edit.js';
import { DataError } from '../../yang/error.js';
import { isWholeList, nodeAt } from '../../yang/path.js';
import { isStructural, type SchemaNode } from '../../yang/schema.js';
import { getAt, type Path } from '../../yang/steps.js';
import type { Tree } from '../../yang/tree.js';
import { isClientName, serverOf } from '../clients/accounts.js';
import type { DaemonClient } from '../remote/client.js';
import type { CommitFlags, OutputFlags } from '../remote/command.js';
import { mergeConfig, replaceConfig, reportCommit, updateConfig } from '../remote/commit.js';
import { ADMIN } from '../remote/connection.js';
import { describeMissingEntry, formatShortPath, parseConfigPath } from '../remote/short-path.js';
import { askSecret, firstLineOf, print, printJson, readInput, warn } from '../terminal.js';

export interface SetFlags extends CommitFlags {
  file?: string;
  replace?: boolean;
}

/** Merges a value into the node at the path or, with --replace, replaces the node. */
export async function set(daemon: DaemonClient, text: string, values: string[], flags: SetFlags): Promise<void> {
  const { schema } = daemon;
  const stored = await daemon.readConfig();
  const path = parseConfigPath(schema, text, stored.config);
  const node = nodeAt(schema, path);
  if (flags.file !== undefined && values.length > 0) throw new InputError('give either a value or --file');
  const source = flags.file === undefined ? { name: 'the value', values } : await fromFile(node, flags.file);
  const fragment = fragmentAt(schema, path, syntaxOf(node, path, source));
  const value = getAt(fragment, path);
  if (value === undefined && !isWholeList(path))
    throw new InputError('the key in the value differs from that in the path');
  const replace = (config: Tree) => (value === undefined ? removeAt(config, path) : replaceAt(config, path, value));
  const request = flags.replace ? updateConfig(daemon, stored, replace, flags) : mergeConfig(daemon, fragment, flags);
  const response = await request.catch((error: unknown) => {
    throw explainNewEntry(error, path, stored.config);
  });
  await reportCommit(daemon, response, flags);
}

/** A mistyped key on the way to a node makes a new entry, and the daemon then misses that entry's mandatory leaves. */
function explainNewEntry(error: unknown, path: Path, config: Tree): unknown {
  if (!(error instanceof DataError) || error.tag !== 'missing-element') return error;
  const missing = describeMissingEntry(path.slice(0, -1), config);
  return missing ? new InputError(`${missing}\nIt cannot be created this way: ${error.message}.`) : error;
}

interface GivenValues {
  name: string;
  values: string[];
}

/** A leaf-list takes one value from each line. A leaf takes the whole text; a single line loses its newline. */
async function fromFile(node: SchemaNode, file: string): Promise<GivenValues> {
  const { name, bytes } = await readInput(file);
  const text = decodeText(bytes);
  if (text.trim() === '') throw new InputError(`${name} is empty`);
  if (node.kind === 'leaf-list') return { name, values: text.split(/\r?\n/).filter(line => line.trim() !== '') };
  return { name, values: [/^[^\n]*\n$/.test(text) ? text.replace(/\r?\n$/, '') : text] };
}

/** Interprets the given values as the node's kind requires: as a scalar, a list of scalars, or YAML. */
function syntaxOf(node: SchemaNode, path: Path, { name, values }: GivenValues): Syntax {
  const refuse = (cause: string) => new InputError(`${formatShortPath(path)} ${cause}`);
  const keys = path.at(-1)?.keys;
  if (node.kind === 'leaf-list' && keys) {
    if (values.length > 0) throw refuse('has its value in the path');
    return scalarSyntax(keys[0]!);
  }
  if (values.length === 0) {
    if (node.type?.base === 'empty') return scalarSyntax('');
    if (node.type || isWholeList(path) || isStructural(node) || path.length === 0) throw refuse('needs a value');
    return objectSyntax();
  }
  if (node.kind === 'leaf-list') return arraySyntax(values.map(scalarSyntax));
  if (values.length > 1) {
    const advice = node.type ? '' : `, or name a leaf in the path, as in ${formatShortPath(path)}/NAME`;
    throw refuse(`takes one value: put it in quotes${advice}`);
  }
  if (node.type) return scalarSyntax(values[0]);
  const syntax = parseYamlSyntax(values[0], name)();
  if (!syntax || syntax.kind === 'scalar') throw refuse("takes YAML or JSON, as in '{name: value}'");
  return syntax;
}

/** Deletes the nodes at the paths, in one commit. */
export async function remove(daemon: DaemonClient, texts: string[], flags: CommitFlags): Promise<void> {
  const stored = await daemon.readConfig();
  const paths = texts.map(text => parseConfigPath(daemon.schema, text, stored.config));
  // An unset variable in a script gives an empty path, which must not delete everything.
  if (paths.some(path => path.length === 0))
    throw new InputError('name what to delete: this path is the whole configuration');
  const change = (config: Tree) => {
    // One path may lie within another, so check that all exist before any is removed.
    for (const path of paths) {
      const missing = describeMissingEntry(path, config);
      if (missing) throw new InputError(missing);
      deleteAt(config, path);
    }
    return paths.reduce(removeAt, config);
  };
  await reportCommit(daemon, await updateConfig(daemon, stored, change, flags), flags);
}

/** Replaces the whole configuration with a file. */
export async function apply(daemon: DaemonClient, source: string, flags: CommitFlags): Promise<void> {
  const { name, bytes } = await readInput(source);
  const file = parseConfig(bytes, name, daemon.schema);
  const response = await replaceConfig(daemon, file.tree, flags).catch((error: unknown) => {
    throw error instanceof DataError && error.path ? new InputError(formatConfigError(file, error)) : error;
  });
  await reportCommit(daemon, response, flags);
}

/** Sets a user's password. It is hashed here, so the clear text never leaves this process. */
export async function passwd(daemon: DaemonClient, name: string, flags: CommitFlags): Promise<void> {
  if (name === ADMIN) {
    throw new InputError(
      `name another user: the daemon reads the password of ${ADMIN} at its start, ` +
        'from ALTOD_ADMIN_PASSWORD or else from admin-password in the state directory',
    );
  }
  refuseAltoClient((await daemon.readConfig()).config, name);
  const user = [{ name, 'hashed-password': await hashPassword(await newPassword()) }];
  await reportCommit(daemon, await mergeConfig(daemon, { 'altod-system:system': { user } }, flags), flags);
}

/** A management user can read the configuration, so a partner's name must not become one by mistake. */
function refuseAltoClient(config: Tree, name: string): void {
  if (!isClientName(serverOf(config), name)) return;
  const advice = `To change the password of the client, run "altod client passwd ${name}".`;
  if ((config as Config)['altod-system:system']?.user?.some(user => user.name === name))
    return warn(`${quote(name)} is also an ALTO client, and this changes only the management user.\n${advice}`);
  throw new InputError(
    `${quote(name)} is an ALTO client, and this would make it a management user, who can read the configuration.\n${advice}`,
  );
}

export async function printHash({ json }: OutputFlags): Promise<void> {
  const hash = await hashPassword(await newPassword());
  if (json) printJson({ 'hashed-password': hash });
  else print(hash);
}

/** Asks for a password twice, or reads it from the standard input. */
export async function newPassword(): Promise<string> {
  const { isTTY } = process.stdin;
  const password = isTTY ? await askSecret('New password: ') : firstLineOf((await readInput('-')).bytes);
  if (password === '') throw new InputError('the password is empty');
  if (isTTY && password !== (await askSecret('The same again: '))) throw new InputError('the two passwords differ');
  return password;
}
