// Words libyang's complaint as the error that RFC 7950 §8.3 and §15 prescribe, with the instance at fault.
import { quote } from '../support/errors.js';
import { getAt, memberOf, replaceAt } from './edit.js';
import { DataError, type ErrorTag } from './error.js';
import type { Complaint } from './libyang/binding.js';
import { findIncomplete, followDataPath, type Instance } from './locate.js';
import { suggestion } from './nearest.js';
import { normalize } from './normalize.js';
import { formatPath, nodeAt, stepToEntry, type Path } from './path.js';
import { childOf, hasEntries, isKey, type Schema } from './schema.js';
import type { Tree, Value } from './tree.js';
import { describeType, shownValue } from './wording.js';
import { alternativesOf, textOf } from './values.js';

/** Runs libyang. Nothing is printed if a value could not even be parsed. */
export type Check = (data: Tree) => Promise<{ printed?: Tree; complaint?: Complaint }>;

interface Attempt {
  schema: Schema;
  /** The path of the node whose members were checked: the root, or the input of an rpc. */
  base: Path;
  given: Tree;
  printed?: Tree;
  check: Check;
}

interface Fault {
  tag: ErrorTag;
  message: string;
  path: Path;
}

const MISSING = /^(Mandatory node|Mandatory choice|Too few) "([^"]+)"/;
/** How libyang's own messages about a value start; any other is the error-message of a module. */
const STOCK_MESSAGE = /^(Unsatisfied|Invalid|Value|Failed|Base64|Newlines|Duplicate) /;

export async function refusalOf(complaint: Complaint, attempt: Attempt): Promise<DataError> {
  const { schema, base, given, printed } = attempt;
  // Throws a better message for any fault of shape.
  if (!printed) normalize(schema, base, given);
  const root = { node: nodeAt(schema, base), path: [], value: printed ?? given };
  const relative = (path = '') => (base.length > 0 ? path.replace(/^\/[^/]+(\/input(?=\/))?/, '') : path);
  const named = followDataPath(root, relative(complaint.dataPath));

  let fault: Fault;
  if (!printed) fault = badValue(await narrow(named, attempt), complaint.message);
  else if (!MISSING.test(complaint.message)) fault = brokenConstraint(named, complaint);
  else {
    const found = complaint.dataPath
      ? undefined
      : findIncomplete(root, relative(complaint.schemaPath).split('/').slice(1));
    fault = missing(found ?? parentIfAbsent(named, root), complaint.message);
  }
  const path = [...base, ...fault.path];
  return new DataError(fault.tag, fault.message, {
    path: path.length > 0 ? formatPath(path) : undefined,
    appTag: complaint.appTag,
  });
}

/** libyang cannot name an entry whose key it refuses, so the entry is found by halving its list. */
async function narrow(named: Instance, { given, check }: Attempt): Promise<Instance> {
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

function badValue({ node, path, value }: Instance, message: string): Fault {
  if (!node.type || value === undefined)
    return { tag: 'invalid-value', message: 'libyang cannot read this node', path };
  const text = textOf(value);
  // Of an empty value, libyang 2.1 may quote the text that follows it.
  const stock = text === '' || STOCK_MESSAGE.test(message);
  const names = alternativesOf(node.type).flatMap(type => type.values ?? []);
  const expected = `expected ${describeType(node.type)}${suggestion(text, names)}`;
  const cause = stock || (node.secret && message.includes(text)) ? expected : message;
  return { tag: 'invalid-value', message: `${shownValue(node, text)} is not valid: ${cause}`, path };
}

function brokenConstraint(instance: Instance, { message, appTag }: Complaint): Fault {
  const { node, path, value } = instance;
  if (node.type?.leafref && appTag === 'instance-required' && value !== undefined) {
    const [list, key] = node.type.leafref.split('/').slice(-2);
    return {
      tag: 'data-missing',
      message: `there is no ${list} whose ${key} is ${shownValue(node, textOf(value))}`,
      path,
    };
  }
  if (appTag) return { tag: appTag === 'instance-required' ? 'data-missing' : 'operation-failed', message, path };
  if (message.startsWith('Data for both cases')) return { tag: 'bad-element', message, path };
  return node.type ? badValue(instance, message) : { tag: 'invalid-value', message, path };
}

/** Some versions give the path of the missing node, others that of its parent. */
function parentIfAbsent(named: Instance, root: Instance): Instance {
  if (named.value !== undefined && !Array.isArray(named.value)) return named;
  const path = named.path.slice(0, -1);
  return { node: named.node.parent!, path, value: getAt(root.value as Tree, path) };
}

function missing({ node: parent, path, value }: Instance, message: string): Fault {
  const [, kind, name] = MISSING.exec(message)!;
  const children = [...parent.children.values()];
  if (kind === 'Mandatory choice') {
    const options = children.filter(child => child.cases.some(({ choice }) => choice === name));
    const members = options.map(child => quote(child.member)).join(', ');
    return { tag: 'data-missing', message: `the choice ${quote(name)} needs one of ${members}`, path };
  }
  const node = childOf(parent, name) ?? children.find(child => child.name === name);
  const at = node ? [...path, { node }] : path;
  if (kind === 'Mandatory node') return { tag: 'missing-element', message: `${quote(name)} is missing`, path: at };
  const count = ((node && memberOf(value, node)) as Value[] | undefined)?.length ?? 0;
  const least = node?.minElements ?? 1;
  const needs = least > 1 ? `${least} entries, not ${count}` : 'one entry';
  return { tag: 'operation-failed', message: `${quote(name)} needs at least ${needs}`, path: at };
}
