// npm's "prepare": builds altod for npm install, npm ci, npm pack and an install from a git URL.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join, sep } from 'node:path';

const { env } = process;
const here = realpathSync('.');
const real = path => existsSync(path) && realpathSync(path);

/** The caller's flags reach us as variables. Output goes to stderr, as "npm pack" prints its result on stdout. */
function setUp() {
  const local = { ...env, npm_config_global: '', npm_config_location: '', npm_config_dry_run: '' };
  execFileSync('npm', ['run', '--silent', 'setup'], { env: local, stdio: ['ignore', process.stderr, 'inherit'] });
}

/**
 * To prepare a git URL, npm runs "npm install" in a temporary clone, and passes --global on to it. That replaces the
 * folder that altod is about to be unpacked in with a link to the clone, which npm then deletes.
 * Dependencies that were already in the folder would be lost. Hence bundleDependencies in package.json: npm unpacks a
 * package that has any before all others.
 */
function restoreGlobalFolder() {
  const folder = join(env.npm_config_global_prefix, 'lib', 'node_modules', env.npm_package_name);
  if (real(folder) !== here) return;
  unlinkSync(folder);
  mkdirSync(folder);
}

if (!here.startsWith(real(env.npm_config_cache) + sep)) {
  // "npx altod" in a checkout calls too, and should not wait for the compiler.
  if (env.npm_command !== 'exec') setUp();
} else if (!env._PACOTE_NO_PREPARE_) {
  // npm calls twice in its clone: from that inner "npm install", which has this variable, and then to pack.
  restoreGlobalFolder();
  setUp();
}
