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
  'ietf-netconf-notifications': [],
  'ietf-origin': [],
};

export interface ModuleFile {
  /** The name of the module or submodule. */
  name: string;
  revision?: string;
  path: string;
  text: string;
  /** The name of its module, if the file augments or deviates ietf-alto. */
  extendingModule?: string;
}

export interface ModuleSet {
  /** In the order of precedence. */
  files: ModuleFile[];
  implemented: { name: string; features: string[] }[];
}

/** Implements the standard modules, altod's own, and any module in `yangDirs` that extends ietf-alto. */
export async function readModules(yangDirs: readonly string[]): Promise<ModuleSet> {
  const given = (await Promise.all(yangDirs.map(readFolder))).flat();
  const bundled = await readFolder(BUNDLED);
  const own = bundled.map(file => file.name).filter(name => name.startsWith('altod-'));
  const additional = new Set(
    [...own, ...given.flatMap(file => file.extendingModule ?? [])].filter(name => !(name in STANDARD)),
  );
  return {
    files: [...given, ...bundled],
    implemented: [
      ...Object.entries(STANDARD).map(([name, features]) => ({ name, features })),
      ...[...additional].map(name => ({ name, features: ['*'] })),
    ],
  };
}

export function findFile(files: ModuleFile[], name: string, revision?: string | null): ModuleFile | undefined {
  return files.find(file => file.name === name && (!revision || file.revision === revision));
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
  return { name: module.argument, revision, path, text, extendingModule: extendingModuleOf(module) };
}

function extendingModuleOf(module: Statement): string | undefined {
  const alto = substatements(module, 'import').find(({ argument }) => argument === 'ietf-alto');
  const targets = [...argumentsOf(module, 'augment'), ...argumentsOf(module, 'deviation')];
  const extendsAlto = alto && targets.some(target => target.trim().startsWith(`/${argumentOf(alto, 'prefix')}:`));
  return extendsAlto ? (argumentOf(module, 'belongs-to') ?? module.argument) : undefined;
}
