import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { checkFile } from '../../dist/daemon/check.js';
import { logTo } from '../../dist/support/log.js';

const EXAMPLES = fileURLToPath(new URL('../../examples', import.meta.url));

const configurations = readdirSync(EXAMPLES, { recursive: true })
  .filter(name => /\.(yaml|json|xml)$/.test(name))
  .filter(name => /^ietf-alto:alto:|^\s*"ietf-alto:alto"|<alto /m.test(readFileSync(join(EXAMPLES, name), 'utf8')));

describe('the examples', () => {
  it('are found', () => assert.ok(configurations.includes('abilene/config.yaml')));

  for (const name of configurations) {
    it(`${name} is valid, and skips no record`, async () => {
      const [path, warnings] = [join(EXAMPLES, name), []];
      const log = logTo(entry => entry[0] === 'warn' && warnings.push(entry));
      const { snapshot } = await checkFile(path, { dataDir: dirname(path), yangDirs: [], mayDownload: true }, log);
      assert.ok(snapshot.resources.size > 0);
      assert.deepEqual(warnings, []);
    });
  }
});
