// All that is read from a context once, at the start: the schema, the YANG library and the text of each module.
import type { ModuleDescription, SchemaDescription } from '../schema.js';
import type { Context } from './context.js';
import { describeNodes } from './describe.js';
import { findFile, type ModuleFile } from './modules.js';
import { argumentOf, parseStatements } from './statements.js';

/** libyang implements these for its own use. The daemon has no data for them. */
const INTERNAL = ['yang', 'ietf-yang-schema-mount'];

/** libyang prints this statement without its closing quote. */
const UNIQUE = /^ *unique ".*;$/gm;

export type LibraryName = { name: string; revision?: string };

/** An entry of a module set, as in RFC 8525. */
export type LibraryModule = LibraryName & {
  namespace: string;
  submodule?: LibraryName[];
  feature?: string[];
  deviation?: string[];
};

export interface Catalogue {
  schema: SchemaDescription;
  implemented: LibraryModule[];
  imported: LibraryModule[];
  /** Of each module and submodule, those built into libyang too. */
  files: ModuleFile[];
}

export function takeCatalogue(context: Context, available: ModuleFile[]): Catalogue {
  const [set] = JSON.parse(context.library())['ietf-yang-library:yang-library']['module-set'];
  const implemented = (set.module as LibraryModule[]).filter(({ name }) => !INTERNAL.includes(name));
  const imported = (set['import-only-module'] ?? []) as LibraryModule[];
  const fileOf = ({ name, revision }: LibraryName): ModuleFile =>
    findFile(available, name, revision) ?? {
      name,
      revision,
      path: '',
      text: context.printModule(name, revision, 'source'),
    };

  const compiled = implemented.map(({ name, revision }) => ({
    statement: parseStatements(context.printModule(name, revision, 'compiled').replace(UNIQUE, ''))[0],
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
