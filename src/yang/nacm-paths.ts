// Validates the paths in NACM rules. They may omit any key and use the variable USER (RFC 8341 §3.5.2), which libyang
// does not always accept.
import { messageOf } from '../support/errors.js';
import { DataError } from './error.js';
import { parsePath } from './path.js';
import type { Schema } from './schema.js';
import { literal } from './steps.js';
import type { Tree } from './tree.js';

const NACM = 'ietf-netconf-acm:nacm';

/** Checks each rule's path, and returns a copy of the configuration for libyang in which every such path is "/". */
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
