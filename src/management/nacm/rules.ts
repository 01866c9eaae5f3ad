// Selects the rules of ietf-netconf-acm that apply to one user, and compiles them into matchers.
import type { NacmConfig, RuleConfig } from '../../model/config-types.js';
import { DataError } from '../../yang/error.js';
import { parsePath } from '../../yang/path.js';
import type { Schema } from '../../yang/schema.js';
import { isWithin, type Path } from '../../yang/steps.js';
import { withLeafDefaults } from '../settings.js';

export const NACM = 'ietf-netconf-acm:nacm';

export type AccessOperation = 'create' | 'read' | 'update' | 'delete' | 'exec';

export interface Rule {
  permits: boolean;
  /** The path is that of a data node, or a single step to an rpc or a notification. */
  matches(operation: AccessOperation, path: Path): boolean;
  /** Returns false only if the rule cannot decide the reading of any data node at this path or below it. */
  mayMatchWithin(path: Path): boolean;
  /** Whether the rule decides the reading of every node at this path and below it, of whichever module. */
  matchesAllWithin(path: Path): boolean;
  /** Returns false only if the rule cannot decide the writing of any data node at this path or below it. */
  mayMatchWriteWithin(path: Path): boolean;
}

/** Returns the user's rules in order. A user in no group has none, not even those of group "*" (RFC 8341 §3.4.5). */
export function rulesOf(schema: Schema, nacm: NacmConfig, user: string): Rule[] {
  const groups = (nacm.groups?.group ?? []).filter(group => group['user-name']?.includes(user)).map(({ name }) => name);
  if (groups.length === 0) return [];
  const ruleNode = parsePath(schema, `/${NACM}/rule-list/rule`).at(-1)!.node;
  return (nacm['rule-list'] ?? [])
    .filter(list => list.group?.some(name => name === '*' || groups.includes(name)))
    .flatMap(list => list.rule ?? [])
    .map(rule => compile(schema, withLeafDefaults(ruleNode, rule), user));
}

function compile(schema: Schema, rule: RuleConfig, user: string): Rule {
  const operations = rule['access-operations'].split(' ');
  const subtree = subtreeNamedBy(schema, rule, user);
  const covers = (path: Path) => {
    const { kind, name } = path[0].node;
    if (kind !== 'rpc' && kind !== 'notification') return subtree !== undefined && isWithin(path, subtree);
    const isGeneral = subtree !== undefined && rule.path === undefined;
    return isGeneral || matchesName(rule[`${kind}-name`], name);
  };
  const governs = (operation: AccessOperation) => operations.includes(operation) || operations[0] === '*';
  const readSubtree = governs('read') ? subtree : undefined;
  const writeSubtree = governs('create') || governs('update') || governs('delete') ? subtree : undefined;
  return {
    permits: rule.action === 'permit',
    matches: (operation, path) =>
      governs(operation) && matchesName(rule['module-name'], path.at(-1)!.node.module) && covers(path),
    mayMatchWithin: path => readSubtree !== undefined && isWithin(path, readSubtree.slice(0, path.length)),
    matchesAllWithin: path => readSubtree !== undefined && rule['module-name'] === '*' && isWithin(path, readSubtree),
    mayMatchWriteWithin: path => writeSubtree !== undefined && isWithin(path, writeSubtree.slice(0, path.length)),
  };
}

/** Returns the root of the data that the rule covers, or undefined if it covers no data. */
function subtreeNamedBy(schema: Schema, rule: RuleConfig, user: string): Path | undefined {
  if ((rule['rpc-name'] ?? rule['notification-name']) !== undefined) return undefined;
  try {
    return parsePath(schema, rule.path ?? '/', user);
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
    // Fail closed on a path that cannot be parsed: a deny rule then covers everything, and a permit rule nothing.
    return rule.action === 'deny' ? [] : undefined;
  }
}

function matchesName(pattern: string | undefined, name: string): boolean {
  return pattern === '*' || pattern === name;
}
