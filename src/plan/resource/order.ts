import type { ResourceConfig } from '../../model/config-types.js';
import { quote } from '../../support/errors.js';
import { refusal } from './entry.js';

/** Each resource after its dependencies, and otherwise as configured. A chain of any length takes no recursion. */
export function inDependencyOrder(entries: ResourceConfig[]): ResourceConfig[] {
  const byId = new Map(entries.map(entry => [entry['resource-id'], entry]));
  const ordered = new Set<string>();
  const entered = new Set<string>();
  const trail: { id: string; next: number }[] = [];

  const enter = (id: string) => {
    if (ordered.has(id)) return;
    if (entered.has(id)) {
      const cycle = trail.slice(trail.findIndex(step => step.id === id)).map(step => step.id);
      throw refusal('resource', id, `its dependencies form a cycle: ${[...cycle, id].map(quote).join(' needs ')}`);
    }
    entered.add(id);
    trail.push({ id, next: 0 });
  };

  for (const id of byId.keys()) {
    enter(id);
    while (trail.length > 0) {
      const step = trail.at(-1)!;
      const dependency = byId.get(step.id)!.dependency?.[step.next++];
      if (dependency === undefined) ordered.add(trail.pop()!.id);
      else enter(dependency);
    }
  }
  return [...ordered].map(id => byId.get(id)!);
}
