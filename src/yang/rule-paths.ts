// The paths in NACM's rules may leave out any key and name the variable USER (RFC 8341 §3.5.2). libyang refuses some
// of those, so they are checked here, and libyang is shown "/" in their place.
import { messageOf } from '../support/errors.js';
import { DataError } from './error.js';
import { literal, parsePath } from './path.js';
import type { Schema } from './schema.js';
import type { Tree } from './tree.js';

const NACM = 'ietf-netconf-acm:nacm';

export function withoutRulePaths(schema: Schema, config: Tree): Tree {
  const nacm = config[NACM] as Tree | undefined;
  const lists = nacm?.['rule-list'] as Tree[] | undefined;
  if (!lists) return config;
  const masked = lists.map(list => {
    const rules = list.rule as Tree[] | undefined;
    return rules ? { ...list, rule: rules.map(rule => withoutPath(schema, list, rule)) } : list;
  });
  return { ...config, [NACM]: { ...nacm, 'rule-list': masked } };
}

function withoutPath(schema: Schema, list: Tree, rule: Tree): Tree {
  if (typeof rule.path !== 'string') return rule;
  try {
    parsePath(schema, rule.path, 'any user');
    return { ...rule, path: '/' };
  } catch (error) {
    const [listName, ruleName] = [list, rule].map(entry => literal(entry.name as string));
    const path = `/${NACM}/rule-list[name=${listName}]/rule[name=${ruleName}]/path`;
    throw new DataError('invalid-value', messageOf(error), { path });
  }
}
