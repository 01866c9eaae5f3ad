// The YANG library of RFC 8525, with the older modules-state that RFC 8040 §10 asks for.
import { createHash } from 'node:crypto';
import type { Catalogue, LibraryModule, LibraryName } from './libyang/catalogue.js';
import type { Tree } from './tree.js';

const SET = 'complete';
const DATASTORES = ['running', 'intended', 'operational'].map(name => `ietf-datastores:${name}`);

type LocationOf = (name: string, revision?: string) => string;

export function yangLibrary({ implemented, imported, files }: Catalogue, locationOf: LocationOf): Tree {
  const id = createHash('sha256')
    .update(files.map(file => file.text).join('\0'))
    .digest('hex')
    .slice(0, 16);

  const named = ({ name, revision }: LibraryName) => ({ name, revision, location: [locationOf(name, revision)] });
  const entry = (module: LibraryModule) => ({ ...module, ...named(module), submodule: module.submodule?.map(named) });

  const oldNamed = ({ name, revision }: LibraryName) => ({
    name,
    revision: revision ?? '',
    schema: locationOf(name, revision),
  });
  const deviating = (name: string) => ({
    name,
    revision: implemented.find(module => module.name === name)?.revision ?? '',
  });
  const oldEntry = (module: LibraryModule) => ({
    ...oldNamed(module),
    namespace: module.namespace,
    feature: module.feature,
    deviation: module.deviation?.map(deviating),
    'conformance-type': implemented.includes(module) ? 'implement' : 'import',
    submodule: module.submodule?.map(oldNamed),
  });

  const library = {
    'ietf-yang-library:yang-library': {
      'module-set': [{ name: SET, module: implemented.map(entry), 'import-only-module': imported.map(entry) }],
      schema: [{ name: SET, 'module-set': [SET] }],
      datastore: DATASTORES.map(name => ({ name, schema: SET })),
      'content-id': id,
    },
    'ietf-yang-library:modules-state': { 'module-set-id': id, module: [...implemented, ...imported].map(oldEntry) },
  };
  // Drops the members that are undefined.
  return JSON.parse(JSON.stringify(library)) as Tree;
}
