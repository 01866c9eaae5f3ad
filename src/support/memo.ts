// Work that resources share. Inputs never change, so their identity is the key, and the functions stay pure.
interface Branch {
  next: WeakMap<object, Branch>;
  results: Map<string, WeakRef<object>>;
}

const newBranch = (): Branch => ({ next: new WeakMap(), results: new Map() });
const root = newBranch();

/** What `make` gave before for these inputs and this name, as long as something else still holds on to it. */
export function remembered<T extends object>(inputs: object[], name: string, make: () => T): T {
  let branch = root;
  for (const input of inputs) {
    if (!branch.next.has(input)) branch.next.set(input, newBranch());
    branch = branch.next.get(input)!;
  }
  const known = branch.results.get(name)?.deref() as T | undefined;
  if (known) return known;
  const result = make();
  branch.results.set(name, new WeakRef(result));
  return result;
}
