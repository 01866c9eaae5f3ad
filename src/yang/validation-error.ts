// Converts an error of libyang into the DataError that RFC 7950 §8.3 and §15 prescribe, with the invalid node's path.
import { quote } from '../support/errors.js';
import { replaceAt } from './edit.js';
import { DataError, type ErrorInfo, type ErrorTag } from './error.js';
import type { Diagnostic } from './libyang/binding.js';
import { findIncomplete, followDataPath, type LocatedNode } from './locate.js';
import { normalize } from './normalize.js';
import { expressiblePart, nodeAt } from './path.js';
import { danglingReferenceMessage } from './references.js';
import { childOf, hasEntries, isKey, type Schema } from './schema.js';
import { formatPath, getAt, memberOf, stepToEntry, textOf, type Path } from './steps.js';
import { didYouMean } from './suggestions.js';
import type { Tree, Value } from './tree.js';
import { describeType, quoteValue } from './type-text.js';
import { alternativesOf } from './values.js';

/** Validates data with libyang. `printed` is its output, which is absent if a value could not be parsed. */
export type Validate = (data: Tree) => Promise<{ printed?: Tree; diagnostic?: Diagnostic }>;

/** The validation that failed. */
interface FailedValidation {
  schema: Schema;
  /** The path of the node whose members were checked: the root, or the input of an rpc. */
  base: Path;
  given: Tree;
  printed?: Tree;
  /** The valid configuration that was edited, if there is one. */
  previous?: Tree;
  check: Validate;
}

interface Violation {
  tag: ErrorTag;
  message: string;
  path: Path;
  info?: ErrorInfo;
}

const MISSING = /^(Mandatory node|Mandatory choice|Too few) "([^"]+)"/;
/** Matches libyang's built-in messages about a value. Any other message is the error-message of a module. */
const BUILT_IN_MESSAGE = /^(Unsatisfied|Invalid|Value|Failed|Base64|Newlines|Duplicate) /;

export async function toDataError(diagnostic: Diagnostic, validation: FailedValidation): Promise<DataError> {
  const { schema, base, given, printed } = validation;
  // If the data has the wrong shape, normalize throws a better message than libyang's.
  if (!printed) normalize(schema, base, given);
  const root = { node: nodeAt(schema, base), path: [], value: printed ?? given };
  const relative = (path = '') => (base.length > 0 ? path.replace(/^\/[^/]+(\/input(?=\/))?/, '') : path);
  const named = followDataPath(root, relative(diagnostic.dataPath));

  let violation: Violation;
  if (!printed) violation = badValue(await findInvalidEntry(named, validation), diagnostic.message);
  else if (!MISSING.test(diagnostic.message))
    violation = brokenConstraint(named, diagnostic, root, validation.previous);
  else {
    const found = diagnostic.dataPath
      ? undefined
      : findIncomplete(root, relative(diagnostic.schemaPath).split('/').slice(1));
    violation = missingNode(found ?? parentIfAbsent(named, root), diagnostic.message);
  }
  const path = [...base, ...violation.path];
  return new DataError(violation.tag, violation.message, {
    path: path.length > 0 ? formatPath(path) : undefined,
    appTag: diagnostic.appTag,
    info: diagnostic.appTag === 'data-not-unique' ? nonUniqueLeaves(path, diagnostic.message) : violation.info,
  });
}

/** libyang cannot name an entry whose key is invalid, so the entry is found by bisecting its list. */
async function findInvalidEntry(named: LocatedNode, { given, check }: FailedValidation): Promise<LocatedNode> {
  const depth = named.path.findIndex(step => hasEntries(step.node) && !step.keys);
  const listPath = named.path.slice(0, depth + 1);
  if (depth < 0 || !(named.node.kind === 'leaf-list' || isKey(named.node))) return named;
  let entries = (getAt(given, listPath) ?? []) as Value[];
  while (entries.length > 1) {
    const half = entries.slice(0, entries.length >> 1);
    entries = (await check(replaceAt({}, listPath, half))).printed ? entries.slice(half.length) : half;
  }
  if (entries.length === 0) return named;
  const path = named.path.with(depth, stepToEntry(listPath[depth].node, entries[0]));
  return { node: named.node, path, value: getAt(given, path) };
}

function badValue({ node, path, value }: LocatedNode, message: string): Violation {
  if (!node.type || value === undefined)
    return { tag: 'invalid-value', message: 'libyang cannot read this node', path };
  const text = textOf(value);
  // For an empty value, libyang 2.1 may quote the text that follows it, so its message is not used.
  const builtIn = text === '' || BUILT_IN_MESSAGE.test(message);
  const names = alternativesOf(node.type).flatMap(type => type.values ?? []);
  const expected = `expected ${describeType(node.type)}${didYouMean(text, names)}`;
  const cause = builtIn || (node.secret && message.includes(text)) ? expected : message;
  return { tag: 'invalid-value', message: `${quoteValue(node, text)} is not valid: ${cause}`, path };
}

function brokenConstraint(
  instance: LocatedNode,
  { message, appTag }: Diagnostic,
  root: LocatedNode,
  previous?: Tree,
): Violation {
  const { node, path, value } = instance;
  if (node.type?.leafref && appTag === 'instance-required' && value !== undefined) {
    const cause = danglingReferenceMessage({ node, path, value }, { ...root, value: root.value ?? {} }, previous);
    return { tag: 'data-missing', message: cause, path };
  }
  if (appTag) return { tag: appTag === 'instance-required' ? 'data-missing' : 'operation-failed', message, path };
  if (message.startsWith('Data for both cases'))
    return { tag: 'bad-element', message, path, info: { 'bad-element': node.name } };
  return node.type ? badValue(instance, message) : { tag: 'invalid-value', message, path };
}

/** RFC 7950 §15.1. libyang's message has the schema path of each leaf below the entry, with choices and cases. */
function nonUniqueLeaves(entry: Path, message: string): ErrorInfo | undefined {
  if (entry.length === 0 || expressiblePart(entry).length < entry.length) return undefined;
  const leaves = /^Unique data leaf\(s\) "([^"]*)"/.exec(message)?.[1].split(' ');
  const pathOf = (leaf: string) => {
    const path = [...entry];
    for (const name of leaf.split('/')) {
      const node = childOf(path.at(-1)!.node, name);
      if (node && !path.at(-1)!.node.type) path.push({ node });
    }
    return formatPath(path);
  };
  return leaves && { 'non-unique': leaves.map(pathOf) };
}

/** Some versions of libyang report the path of the missing node, and others the path of its parent. */
function parentIfAbsent(named: LocatedNode, root: LocatedNode): LocatedNode {
  if (named.value !== undefined && !Array.isArray(named.value)) return named;
  const path = named.path.slice(0, -1);
  return { node: named.node.parent!, path, value: getAt(root.value as Tree, path) };
}

function missingNode({ node: parent, path, value }: LocatedNode, message: string): Violation {
  const [, kind, name] = MISSING.exec(message)!;
  const children = [...parent.children.values()];
  if (kind === 'Mandatory choice') {
    const options = children.filter(child => child.cases.some(({ choice }) => choice === name));
    const members = options.map(child => quote(child.member)).join(', ');
    return {
      tag: 'data-missing',
      message: `the choice ${quote(name)} needs one of ${members}`,
      path,
      info: { 'missing-choice': name },
    };
  }
  const node = childOf(parent, name) ?? children.find(child => child.name === name);
  const at = node ? [...path, { node }] : path;
  if (kind === 'Mandatory node')
    return { tag: 'missing-element', message: `${quote(name)} is missing`, path: at, info: { 'bad-element': name } };
  const count = ((node && memberOf(value, node)) as Value[] | undefined)?.length ?? 0;
  const least = node?.minElements ?? 1;
  const needs = least > 1 ? `${least} entries, not ${count}` : 'one entry';
  return { tag: 'operation-failed', message: `${quote(name)} needs at least ${needs}`, path: at };
}
