// Reads the settings of management itself, its limits and its users, from a configuration.
import type { Config, SystemLimitsConfig } from '../model/config-types.js';
import { parsePath } from '../yang/path.js';
import type { Schema, SchemaNode } from '../yang/schema.js';
import { getAt } from '../yang/steps.js';
import type { Tree } from '../yang/tree.js';

export const SYSTEM = 'altod-system:system';

export type Limits = SystemLimitsConfig;

/** Fills in the defaults of an instance's own leaves. Unlike libyang's defaults, this needs no asynchronous call. */
export function withLeafDefaults<T>(node: SchemaNode, instance: object | undefined): T {
  const leaves = [...node.children.values()].filter(child => child.kind === 'leaf' && child.defaults);
  return { ...Object.fromEntries(leaves.map(leaf => [leaf.member, leaf.defaults![0]])), ...instance } as T;
}

export function limitsOf(schema: Schema, config: Tree): Limits {
  const path = parsePath(schema, `/${SYSTEM}/limits`);
  return withLeafDefaults(path.at(-1)!.node, getAt(config, path) as Tree | undefined);
}

type User = NonNullable<NonNullable<Config[typeof SYSTEM]>['user']>[number];

/** The configured users. Admin is not among them. */
export function usersOf(config: Tree): User[] {
  return (config as Partial<Config>)[SYSTEM]?.user ?? [];
}

export function userOf(config: Tree, user: string): User | undefined {
  return usersOf(config).find(({ name }) => name === user);
}

/** Returns undefined for a user who is not configured, or has only public keys. */
export function passwordHashOf(config: Tree, user: string): string | undefined {
  return userOf(config, user)?.['hashed-password'];
}
