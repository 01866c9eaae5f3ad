// Downloads the distribution's libyang package and unpacks it into a user's folder, without root. apt verifies the
// package's signature as usual.
import { execFile } from 'node:child_process';
import { mkdir, mkdtemp, readdir, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { messageOf } from '../../support/errors.js';

const PACKAGES = ['libyang3', 'libyang2t64', 'libyang2', 'libyang5', 'libyang4'];
const TIMEOUT_MS = 180_000;

export async function libraryIn(folder: string): Promise<string | undefined> {
  const paths = await readdir(folder, { recursive: true }).catch(() => []);
  const library = paths.find(path => /(^|\/)libyang\.so\.[2-5]$/.test(path));
  return library && join(folder, library);
}

/** Installs libyang into `folder`, and returns the path of the library. */
export async function makePrivateCopy(folder: string, env: NodeJS.ProcessEnv): Promise<string> {
  await mkdir(dirname(folder), { recursive: true });
  const scratch = await mkdtemp(`${folder}.part-`);
  try {
    const archive = await download(scratch, env);
    await run('dpkg-deb', ['--extract', archive, 'unpacked'], scratch, env);
    // The rename fails if another daemon installed its copy first. That copy is then used.
    await rename(join(scratch, 'unpacked'), folder).catch(() => {});
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
  const library = await libraryIn(folder);
  if (!library) throw new Error(`${folder} holds no libyang; delete it and try again`);
  return library;
}

async function download(scratch: string, env: NodeJS.ProcessEnv): Promise<string> {
  for (const folder of ['lists', 'cache/archives']) await mkdir(join(scratch, folder, 'partial'), { recursive: true });
  const folders = ['-o', `Dir::State::Lists=${scratch}/lists`, '-o', `Dir::Cache=${scratch}/cache`];
  const apt = (...args: string[]) =>
    run('apt-get', ['-qq', ...folders, ...args], scratch, env).then(() => '', messageOf);
  // The update can fail on one broken repository, or on a hook that needs root, and still fetch the lists that we need.
  // So its failure is reported only if the download fails too.
  const failures = [await apt('update')];
  for (const name of PACKAGES) {
    failures.push(await apt('download', name));
    const archive = (await readdir(scratch)).find(file => file.endsWith('.deb'));
    if (archive) return archive;
  }
  throw new Error(failures[0] || failures.at(-1));
}

function run(command: string, args: string[], cwd: string, env: NodeJS.ProcessEnv): Promise<void> {
  return new Promise((resolve, reject) => {
    execFile(command, args, { cwd, env, timeout: TIMEOUT_MS }, (error, _output, stderr) => {
      if (error) reject(new Error(`${command}: ${stderr.trim().split('\n').at(-1) || error.message}`));
      else resolve();
    });
  });
}
