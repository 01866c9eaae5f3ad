// The rules of ietf-netconf-acm that apply to one user.
import type { NacmConfig, RuleConfig } from '../../model/config-types.js';
import { DataError } from '../../yang/error.js';
import { isWithin, parsePath, type Path } from '../../yang/path.js';
import type { Schema } from '../../yang/schema.js';
import { withLeafDefaults } from '../settings.js';

export const NACM = 'ietf-netconf-acm:nacm';

export type AccessOperation = 'create' | 'read' | 'update' | 'delete' | 'exec';

export interface Rule {
  permits: boolean;
  /** The path is that of a data node, or a single step to an rpc or a notification. */
  matches(operation: AccessOperation, path: Path): boolean;
  /** False only if it matches no data node at this path or below. */
  reaches(path: Path): boolean;
}

/** In their order. A user who is in no group has none, not even those for the group "*" (RFC 8341 §3.4.5). */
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
  const top = subtreeNamedBy(schema, rule, user);
  const covers = (path: Path) => {
    const { kind, name } = path[0].node;
    if (kind !== 'rpc' && kind !== 'notification') return top !== undefined && isWithin(path, top);
    const isGeneral = top !== undefined && rule.path === undefined;
    return isGeneral || fits(rule[`${kind}-name`], name);
  };
  return {
    permits: rule.action === 'permit',
    matches: (operation, path) =>
      (operations.includes(operation) || operations[0] === '*') &&
      fits(rule['module-name'], path.at(-1)!.node.module) &&
      covers(path),
    reaches: path => top !== undefined && isWithin(path, top.slice(0, path.length)),
  };
}

/** Undefined if the rule covers no data. */
function subtreeNamedBy(schema: Schema, rule: RuleConfig, user: string): Path | undefined {
  if ((rule['rpc-name'] ?? rule['notification-name']) !== undefined) return undefined;
  try {
    return parsePath(schema, rule.path ?? '/', user);
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
    // A path that cannot be understood must not open anything.
    return rule.action === 'deny' ? [] : undefined;
  }
}

function fits(pattern: string | undefined, name: string): boolean {
  return pattern === '*' || pattern === name;
}
