// Builds the YANG library of RFC 8525, and the older modules-state tree that RFC 8040 §10 requires.
import { createHash } from 'node:crypto';
import type { ModuleInventory, LibraryModule, LibraryName } from './libyang/inventory.js';
import type { Tree } from './tree.js';

const MODULE_SET = 'complete';
const DATASTORES = ['running', 'intended', 'operational'];

/** The URL of a module's text, if the protocol has one. */
export type LocationOf = (name: string, revision?: string) => string | undefined;

export function yangLibrary(
  { implemented, imported, files }: ModuleInventory,
  locationOf: LocationOf,
  datastores = DATASTORES,
): Tree {
  const id = createHash('sha256')
    .update(files.map(file => file.text).join('\0'))
    .digest('hex')
    .slice(0, 16);

  const named = ({ name, revision }: LibraryName) => {
    const url = locationOf(name, revision);
    return { name, revision, location: url === undefined ? undefined : [url] };
  };
  const entry = (module: LibraryModule) => ({ ...module, ...named(module), submodule: module.submodule?.map(named) });

  const legacyNamed = ({ name, revision }: LibraryName) => ({
    name,
    revision: revision ?? '',
    schema: locationOf(name, revision),
  });
  const deviating = (name: string) => ({
    name,
    revision: implemented.find(module => module.name === name)?.revision ?? '',
  });
  const legacyEntry = (module: LibraryModule) => ({
    ...legacyNamed(module),
    namespace: module.namespace,
    feature: module.feature,
    deviation: module.deviation?.map(deviating),
    'conformance-type': implemented.includes(module) ? 'implement' : 'import',
    submodule: module.submodule?.map(legacyNamed),
  });

  const library = {
    'ietf-yang-library:yang-library': {
      'module-set': [{ name: MODULE_SET, module: implemented.map(entry), 'import-only-module': imported.map(entry) }],
      schema: [{ name: MODULE_SET, 'module-set': [MODULE_SET] }],
      datastore: datastores.map(name => ({ name: `ietf-datastores:${name}`, schema: MODULE_SET })),
      'content-id': id,
    },
    'ietf-yang-library:modules-state': { 'module-set-id': id, module: [...implemented, ...imported].map(legacyEntry) },
  };
  // The round trip through JSON drops the members that are undefined.
  return JSON.parse(JSON.stringify(library)) as Tree;
}
