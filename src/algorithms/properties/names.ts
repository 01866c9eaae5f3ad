// The names of entity domains and of properties (RFC 9240 §5.1.2, §5.2.2).
import type { Column } from '../../model/column.js';
import { named } from '../inputs.js';

/** "net.pid" is owned by the resource "net", ".ISP" by the resource that offers it (""), and "ipv4" by none. */
export function splitName(name: string): { owner?: string; type: string } {
  const dot = name.indexOf('.');
  return dot < 0 ? { type: name } : { owner: name.slice(0, dot), type: name.slice(dot + 1) };
}

/** Such a property is not stored: answers read it from the resource that owns it. */
export function isDerived(property: string): boolean {
  return ['pid', 'cdni-capabilities'].includes(splitName(property).type);
}

/** Failing a column of the property's name, a leading "." or "priv:" does not count: a geofeed's city is priv:city. */
export function columnFor(columns: Map<string, Column>, property: string): Column | undefined {
  const bare = (name: string) => name.toLowerCase().replace(/^\.?(priv:)?/, '');
  return named(columns, property) ?? [...columns].find(([name]) => bare(name) === bare(property))?.[1];
}
