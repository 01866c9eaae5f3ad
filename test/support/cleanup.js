// Scopes that clean up after a test or a suite, and temporary files that are removed with them.
import { mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { toBytes } from './http.js';

function scopeUntil(hook) {
  const tasks = [];
  hook(async () => {
    while (tasks.length > 0) await tasks.pop()();
  });
  return { defer: task => void tasks.push(task) };
}

/** Call it inside "describe". Tasks deferred on the scope run after each test, in reverse order. */
export const testScope = () => scopeUntil(afterEach);

/** As testScope, but once, after the whole suite. */
export const suiteScope = () => scopeUntil(after);

/** Writes by rename, so that a watcher never sees half a file. */
export function replaceFile(path, content) {
  writeFileSync(`${path}.new`, toBytes(content));
  renameSync(`${path}.new`, path);
}

/** A folder with these files in it, removed when the scope ends. */
export function scratchDir(scope, files = {}) {
  const dir = mkdtempSync(join(tmpdir(), 'altod-test-'));
  scope.defer(() => rmSync(dir, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) replaceFile(join(dir, name), content);
  return dir;
}
