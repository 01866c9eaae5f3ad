// Writes the two files that are generated from the YANG modules. With --check, it only reports those that are stale.
import { readFile, writeFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';
import { silentLog } from '../support/log.js';
import { startYang } from '../yang/engine.js';
import { referenceText } from './reference-text.js';
import { typesText } from './types-text.js';

const inProject = (path: string) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

const engine = await startYang({ yangDirs: [], log: silentLog, mayDownload: true });
await engine.close();

const typesFile = inProject('src/model/config-types.ts');
const files = {
  [typesFile]: await format(typesText(engine.schema), { ...(await resolveConfig(typesFile)), filepath: typesFile }),
  [inProject('docs/configuration.md')]: referenceText(engine.schema),
};

for (const [path, text] of Object.entries(files)) {
  if (!process.argv.includes('--check')) await writeFile(path, text);
  else if (text !== (await readFile(path, 'utf8'))) {
    console.error(`${path} is stale; run "node dist/config/generate.js"`);
    process.exitCode = 1;
  }
}
