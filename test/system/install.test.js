// The ways in which a user gets altod, each in a scratch folder and with dependencies from the npm registry.
import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import typescript from 'typescript';
import { scratchDir, suiteScope, testScope } from '../support/cleanup.js';
import { basicLogin, request } from '../support/http.js';
import { install } from './debian.js';
import { assertMainJob, copyProject, loopbackListeners, run, serve } from './deployment.js';

/** The harder case: npm leaves out devDependencies, and the compiler is one. */
const PRODUCTION = { NODE_ENV: 'production' };
const npm = (cwd, ...args) => run('npm', [...args, '--prefer-offline'], { cwd, env: PRODUCTION });

describe('installing', () => {
  const [suite, scope] = [suiteScope(), testScope()];
  const specs = {};

  before(async () => {
    install('git', 'libyang2');
    const cwd = copyProject(suite);
    const git = (...args) =>
      run('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args], { cwd });
    await git('init');
    await git('add', '.');
    await git('commit', '--no-gpg-sign', '-m', 'Test');
    specs['a git URL'] = `git+${pathToFileURL(cwd)}`;
    mkdirSync(join(cwd, 'dist'));
    writeFileSync(join(cwd, 'dist', 'stale.js'), '');
    specs['the tarball'] = join(cwd, JSON.parse((await npm(cwd, 'pack', '--json')).stdout)[0].filename);
  });

  it('packs nothing stale, and no module that imports what an install lacks', async () => {
    const dir = scratchDir(scope);
    const files = (await run('tar', ['-xvzf', specs['the tarball']], { cwd: dir })).stdout.trim().split('\n');
    assert.deepEqual(
      files.filter(file => /stale|tsbuildinfo|^package\/(src|test|bench)\//.test(file)),
      [],
    );
    const { dependencies } = JSON.parse(readFileSync(join(dir, 'package/package.json')));
    // A browser imports by URL; see assertWorks.
    const modules = files.filter(file => /^package\/dist\/(?!console\/browser).*\.js$/.test(file));
    assert.ok(modules.includes('package/dist/cli/main.js'));
    for (const file of modules) {
      const { importedFiles } = typescript.preProcessFile(readFileSync(join(dir, file), 'utf8'));
      for (const { fileName: name } of importedFiles) {
        const isThere = name.startsWith('.')
          ? existsSync(join(dir, dirname(file), name))
          : isBuiltin(name) || /^(@[^/]+\/)?[^/]+/.exec(name)[0] in dependencies;
        assert.ok(isThere, `${file} imports ${name}`);
      }
    }
  });

  async function assertWorks(altod) {
    const cwd = scratchDir(scope);
    const options = { cwd, env: { ...(await loopbackListeners()), ALTOD_STATE_DIR: join(cwd, 'state') } };
    await run(altod, ['init', 'site'], options);
    await serve(scope, altod, ['serve', '--config', 'site/config.yaml'], options);
    await assertMainJob(altod, options);
    const headers = {
      authorization: basicLogin('admin', readFileSync(join(cwd, 'state/admin-password'), 'utf8').trim()),
    };
    for (const path of ['/', '/console/editor/draft.js', '/console/yaml/index.js', '/console/lib/@lezer/lr.js'])
      assert.equal((await request(`http://${options.env.ALTOD_MANAGE}${path}`, { headers })).status, 200, path);
  }

  for (const source of ['the tarball', 'a git URL']) {
    it(`runs from ${source}, as a dependency`, async () => {
      const dir = scratchDir(scope, { 'package.json': {} });
      await npm(dir, 'install', specs[source], ...(source === 'the tarball' ? ['--ignore-scripts'] : []));
      await assertWorks(join(dir, 'node_modules/.bin/altod'));
    });

    it(`runs from ${source}, as a global command`, async () => {
      const dir = scratchDir(scope);
      const { stderr } = await npm(dir, 'install', '--global', '--prefix', dir, specs[source]);
      assert.doesNotMatch(stderr, /TAR_ENTRY_ERROR/);
      await assertWorks(join(dir, 'bin/altod'));
    });
  }

  it('sets a new clone up for npm start', async () => {
    const cwd = copyProject(scope);
    const env = { ...PRODUCTION, ...(await loopbackListeners()), ALTOD_STATE_DIR: join(cwd, '.altod') };
    await serve(scope, 'npm', ['start'], { cwd, env, limitMs: 500_000 });
    await assertMainJob(join(cwd, 'dist/cli/main.js'), { env });
  });
});
