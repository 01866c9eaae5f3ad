// Finds libyang. It tries ALTOD_LIBYANG, then the system's library, then a private copy, which it downloads if allowed.
import { readFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { InputError, messageOf } from '../../support/errors.js';
import type { Log } from '../../support/log.js';
import { libraryIn, makePrivateCopy } from './private-copy.js';

/** The numbers in the library's file name, in the order of preference. That of libyang 6 is 5. */
const SONAMES = [3, 2, 5, 4];

/** Homebrew links its libraries into /opt/homebrew on Apple silicon, and into /usr/local on Intel. */
const SYSTEM_NAMES =
  process.platform === 'darwin'
    ? ['', '/opt/homebrew/lib/', '/usr/local/lib/'].flatMap(folder =>
        SONAMES.map(number => `${folder}libyang.${number}.dylib`),
      )
    : SONAMES.map(number => `libyang.so.${number}`);

/** Keyed by ID or ID_LIKE of os-release(5). A development package pulls in the library, whatever its package name. */
const INSTALL_COMMANDS: Record<string, string> = {
  'debian 12': 'sudo apt-get install libyang2',
  'ubuntu 24.04': 'sudo apt-get install libyang2t64',
  debian: 'sudo apt-get install libyang-dev',
  fedora: 'sudo dnf install libyang',
  suse: 'sudo zypper install libyang-devel',
  alpine: 'apk add libyang',
  arch: 'sudo pacman -S libyang',
  darwin: 'brew install libyang',
};

/** The releases whose libyang package is older than 2.1. */
const OUTDATED_RELEASES = ['debian 11', 'ubuntu 20.04', 'ubuntu 22.04'];

const BUILD_TOOLS = 'sudo apt-get install build-essential cmake git libpcre2-dev';
const BUILD = [
  'git clone --depth 1 --branch v3.13.6 https://github.com/CESNET/libyang',
  'cmake -S libyang -B libyang/build -DCMAKE_BUILD_TYPE=Release && cmake --build libyang/build',
  `export ALTOD_LIBYANG="$PWD/libyang/build/${SYSTEM_NAMES[0]}"`,
];

export interface SearchOptions {
  log: Log;
  mayDownload: boolean;
}

export interface System {
  /** The distribution's ID, followed by the IDs of those that it derives from. */
  families: string[];
  version: string;
}

/** Tries to load the library of that name or path. Returns the reason if that fails. */
type Open = (file: string) => Promise<string | undefined>;

/** Returns the name or path of the library that loaded. If none did, the error says how to install one. */
export async function findLibyang(
  open: Open,
  search: SearchOptions,
  env = process.env,
  system?: System,
): Promise<string> {
  if (env.ALTOD_LIBYANG) return mustOpen(open, env.ALTOD_LIBYANG, 'ALTOD_LIBYANG');
  for (const name of SYSTEM_NAMES) if (!(await open(name))) return name;

  const { families, version } = system ?? (await thisSystem());
  const cache = env.XDG_CACHE_HOME || join(env.HOME || homedir(), '.cache');
  const folder = join(cache, 'altod', `libyang-${families[0]}-${version}-${process.arch}`);
  const copy = await libraryIn(folder);
  if (copy && !(await open(copy))) return copy;

  const release = `${families[0]} ${version}`;
  const advice = installAdvice([release, ...families]);
  if (!families.includes('debian') || !search.mayDownload || OUTDATED_RELEASES.includes(release))
    throw new InputError(`libyang 2.1 to 6 was not found. ${advice}`);
  search.log.warn({ folder }, 'libyang is not installed; fetching a private copy with apt-get, which needs no root');
  try {
    return await mustOpen(open, await makePrivateCopy(folder, env), 'the fetched library');
  } catch (error) {
    throw new InputError(`libyang 2.1 to 6 was not found, and a private copy failed: ${messageOf(error)}. ${advice}`);
  }
}

async function mustOpen(open: Open, file: string, role: string): Promise<string> {
  const failure = await open(file);
  if (failure) throw new InputError(`cannot use ${role} ${file}: ${failure}`);
  return file;
}

function installAdvice(families: string[]): string {
  const command = families.map(family => INSTALL_COMMANDS[family]).find(Boolean);
  let lead = command ? `Install it with "${command}". If that gives another version, build it` : 'Build it';
  if (OUTDATED_RELEASES.includes(families[0])) lead = "This system's package is too old, so build it";
  const steps = families.includes('debian') ? [`${lead}:`, BUILD_TOOLS] : [`${lead}, with CMake and PCRE2's headers:`];
  return [...steps, ...BUILD].join('\n  ');
}

async function thisSystem(): Promise<System> {
  const text = await readFile('/etc/os-release', 'utf8').catch(() => '');
  const field = (name: string) => new RegExp(`^${name}=["']?([^"'\\n]*)`, 'm').exec(text)?.[1] ?? '';
  const families = `${field('ID')} ${field('ID_LIKE')} ${process.platform}`.split(' ').filter(Boolean);
  return { families, version: field('VERSION_ID') };
}
