// Finds the installed packages of CodeMirror. Each is one ES module, which the browser can run as it is.
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const EDITOR_PACKAGE = /^@(codemirror|lezer)\//;

interface Manifest {
  module?: string;
  exports?: { import?: string };
  dependencies?: Record<string, string>;
}

/** Returns the file of each package that the editor needs, directly or not, by the package's name. */
export function editorLibraries(): Map<string, string> {
  const files = new Map<string, string>();
  const add = (name: string, dependent: string) => {
    if (files.has(name)) return;
    const manifestFile = findManifest(name, dependent);
    const { exports, module, dependencies = {} } = readManifest(manifestFile);
    files.set(name, join(dirname(manifestFile), exports?.import ?? module ?? 'index.js'));
    for (const dependency of Object.keys(dependencies)) add(dependency, manifestFile);
  };
  const own = fileURLToPath(new URL('../../package.json', import.meta.url));
  for (const name of Object.keys(readManifest(own).dependencies ?? {})) if (EDITOR_PACKAGE.test(name)) add(name, own);
  return files;
}

/** These packages do not export their package.json, so it is looked for in the folders that Node would search. */
function findManifest(name: string, dependent: string): string {
  const folders = createRequire(dependent).resolve.paths(name) ?? [];
  const file = folders.map(folder => join(folder, name, 'package.json')).find(candidate => existsSync(candidate));
  if (!file) throw new Error(`the package ${name} is not installed`);
  return realpathSync(file);
}

function readManifest(file: string): Manifest {
  return JSON.parse(readFileSync(file, 'utf8')) as Manifest;
}
