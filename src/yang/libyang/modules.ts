// Reads the YANG files, and decides which modules and features the daemon implements.
import { readdir, readFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InputError, messageOf } from '../../support/errors.js';
import { argumentOf, argumentsOf, parseStatements, substatements, type Statement } from './statements.js';

const BUNDLED = fileURLToPath(new URL('../../../yang', import.meta.url));

/** The standard modules and their features. The IETF's own files define more features, which stay off. */
const STANDARD: Record<string, string[]> = {
  'iana-crypt-hash': ['crypt-hash-md5', 'crypt-hash-sha-256', 'crypt-hash-sha-512'],
  'ietf-netconf-acm': [],
  'ietf-crypto-types': ['cleartext-private-keys'],
  'ietf-keystore': ['inline-definitions-supported'],
  'ietf-truststore': ['inline-definitions-supported'],
  'ietf-tcp-server': [],
  'ietf-tls-server': ['server-ident-x509-cert', 'client-auth-supported', 'client-auth-x509-cert'],
  'ietf-http-server': ['client-auth-supported', 'local-users-supported', 'basic-auth'],
  'ietf-alto': ['*'],
  'ietf-alto-stats': [],
  'ietf-restconf': [],
  'ietf-restconf-monitoring': [],
  'ietf-yang-patch': [],
  'ietf-netconf': ['writable-running', 'candidate', 'confirmed-commit', 'rollback-on-error', 'validate', 'xpath'],
  'ietf-netconf-with-defaults': [],
  'ietf-netconf-monitoring': [],
  'ietf-netconf-nmda': ['origin', 'with-defaults'],
  'ietf-netconf-notifications': [],
  notifications: [],
  'nc-notifications': [],
  'ietf-origin': [],
};

export interface ModuleFile {
  /** The name of the module or submodule. */
  name: string;
  revision?: string;
  path: string;
  text: string;
  /** The module that a submodule is part of. */
  belongsTo?: string;
  /** The modules whose nodes it augments or deviates, or from whose identities it derives its own. */
  extended?: string[];
}

export interface ModuleSet {
  /** In the order of precedence. */
  files: ModuleFile[];
  implemented: { name: string; features: string[] }[];
}

/** Implements the standard modules, altod's own, and any module in `yangDirs` that extends ietf-alto or one of these last. */
export async function readModules(yangDirs: readonly string[]): Promise<ModuleSet> {
  const given = (await Promise.all(yangDirs.map(readFolder))).flat();
  const bundled = await readFolder(BUNDLED);
  const own = bundled.map(file => file.name).filter(name => name.startsWith('altod-'));
  const extensible = new Set(['ietf-alto', 'ietf-alto-stats', ...own]);
  // The loop also visits the names that it adds, so an extension of an extension is found.
  for (const name of extensible) {
    for (const file of given) if (file.extended?.includes(name)) extensible.add(file.belongsTo ?? file.name);
  }
  const additional = [...extensible].filter(name => !(name in STANDARD));
  return {
    files: [...given, ...bundled],
    implemented: [
      ...Object.entries(STANDARD).map(([name, features]) => ({ name, features })),
      ...additional.map(name => ({ name, features: ['*'] })),
    ],
  };
}

export function findFile(files: ModuleFile[], name: string, revision?: string | null): ModuleFile | undefined {
  return files.find(file => file.name === name && (!revision || file.revision === revision));
}

/**
 * Makes a module import the common types of RFC 6991, unless it names a revision. libyang 5 and later would give it
 * those of 2025, under which the same configuration gets another verdict. The text keeps its line numbers.
 */
export function withPinnedTypes(text: string): string {
  const unpinnedImport = /\bimport\s+["']?ietf-(?:inet|yang)-types["']?\s*\{(?![^}]*revision-date)/g;
  return text.replace(unpinnedImport, '$& revision-date 2013-07-15;');
}

/** Reads a folder and its subfolders. The newest revision of each module comes first. */
async function readFolder(folder: string): Promise<ModuleFile[]> {
  try {
    const paths = (await readdir(folder, { recursive: true })).filter(path => /(^|\/)[^./][^/]*\.yang$/.test(path));
    const files: ModuleFile[] = [];
    for (const path of paths) files.push(await readModule(join(folder, path)));
    const byRevision = (one: ModuleFile, other: ModuleFile) => compare(other.revision ?? '', one.revision ?? '');
    return files.sort((one, other) => compare(one.name, other.name) || byRevision(one, other));
  } catch (error) {
    throw new InputError(`cannot read the YANG folder ${folder}: ${messageOf(error)}`);
  }
}

function compare(one: string, other: string): number {
  return Number(one > other) - Number(one < other);
}

async function readModule(path: string): Promise<ModuleFile> {
  const text = (await readFile(path, 'utf8')).replace(/^\uFEFF/, '').replaceAll('\r\n', '\n');
  const [module] = parseStatements(text);
  if (!module) return { name: basename(path, '.yang').split('@')[0], path, text };
  const revision = argumentsOf(module, 'revision').sort().at(-1);
  return {
    name: module.argument,
    revision,
    path,
    text,
    belongsTo: argumentOf(module, 'belongs-to'),
    extended: modulesExtendedBy(module),
  };
}

function modulesExtendedBy(module: Statement): string[] {
  const targets = [...argumentsOf(module, 'augment'), ...argumentsOf(module, 'deviation')];
  const bases = substatements(module, 'identity').flatMap(identity => argumentsOf(identity, 'base'));
  const prefixes = [...targets, ...bases].map(name => /^\s*\/?([^:/]+):/.exec(name)?.[1]);
  return substatements(module, 'import')
    .filter(imported => prefixes.includes(argumentOf(imported, 'prefix')))
    .map(imported => imported.argument);
}
