// Reads from libyang, once at start, what it has loaded: the schema, the list of modules and the text of each.
import type { ModuleDescription, SchemaDescription } from '../schema.js';
import type { LibyangContext } from './context.js';
import { describeNodes } from './describe.js';
import { findFile, type ModuleFile } from './modules.js';
import { argumentOf, parseStatements } from './statements.js';

/** Some versions of libyang implement these for their own use. The daemon has no data for them. */
const INTERNAL = [
  'yang',
  'default',
  'ietf-yang-schema-mount',
  'ietf-yang-library-augmentedby',
  'ietf-yang-library-semver',
  'ietf-yang-library-status',
];

/** It defines only an extension, and is listed as imported whether or not libyang implements it. */
const METADATA = 'ietf-yang-metadata';

/** libyang prints "unique" statements without their closing quote, so their arguments are removed before parsing. */
const UNIQUE = /^ *unique ".*;$/gm;

export type LibraryName = { name: string; revision?: string };

/** An entry of a module set, as in RFC 8525. */
export type LibraryModule = LibraryName & {
  namespace: string;
  submodule?: LibraryName[];
  feature?: string[];
  deviation?: string[];
};

export interface ModuleInventory {
  schema: SchemaDescription;
  implemented: LibraryModule[];
  imported: LibraryModule[];
  /** The source of each module and submodule, including those that are built into libyang. */
  files: ModuleFile[];
}

export function readInventory(context: LibyangContext, available: ModuleFile[]): ModuleInventory {
  const [set] = JSON.parse(context.library())['ietf-yang-library:yang-library']['module-set'];
  const loaded = (set.module as LibraryModule[]).filter(({ name }) => !INTERNAL.includes(name)).map(standardPartOf);
  const implemented = loaded.filter(({ name }) => name !== METADATA);
  const importOnly = ((set['import-only-module'] ?? []) as LibraryModule[]).map(standardPartOf);
  const imported = [...loaded.filter(({ name }) => name === METADATA), ...importOnly];
  const fileOf = ({ name, revision }: LibraryName): ModuleFile =>
    findFile(available, name, revision) ?? {
      name,
      revision,
      path: '',
      text: context.printModule(name, revision, 'source'),
    };

  const compiled = implemented.map(({ name, revision }) => ({
    statement: parseStatements(context.printModule(name, revision, 'compiled').replace(UNIQUE, 'unique;'))[0],
    nodePaths: context.nodePaths(name, revision),
  }));
  const describe = (module: LibraryModule): ModuleDescription => {
    const { name, revision, namespace } = module;
    const statement = compiled[implemented.indexOf(module)]?.statement ?? parseStatements(fileOf(module).text)[0];
    const prefix = argumentOf(statement, 'prefix')!;
    return { name, revision, namespace, prefix, implemented: implemented.includes(module) };
  };
  return {
    schema: { modules: [...imported, ...implemented].map(describe), nodes: describeNodes(compiled) },
    implemented,
    imported,
    files: [...implemented, ...imported].flatMap(module => [module, ...(module.submodule ?? [])]).map(fileOf),
  };
}

/** Leaves out what the internal modules add to an entry, and the location of libyang's own files. */
function standardPartOf({ name, revision, namespace, submodule, feature, deviation }: LibraryModule): LibraryModule {
  const parts = submodule?.map(part => ({ name: part.name, revision: part.revision }));
  return { name, revision, namespace, submodule: parts, feature, deviation };
}
