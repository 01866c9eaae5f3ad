import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';

const read = path => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');

describe('the architecture page', () => {
  it('lists every folder of src/ with the imports that the linter allows it', () => {
    const table = /const LAYERS = \{(.*?)\n\};/s.exec(read('eslint.config.js'))[1];
    const namesIn = text => text.match(/(?<=['`])[a-z]+(?=['`])/g) ?? [];
    const linted = [...table.matchAll(/(\w+): \[(.*?)\]/gs)].map(([, folder, imports]) => [folder, namesIn(imports)]);
    const rows = read('docs/architecture.md').matchAll(/^\| `(\w+)\/` \|.*\|(.*)\|$/gm);
    const documented = Object.fromEntries([...rows].map(([, folder, imports]) => [folder, namesIn(imports)]));
    assert.deepEqual(documented, Object.fromEntries(linted));
    assert.deepEqual(Object.keys(documented).sort(), readdirSync(new URL('../../src', import.meta.url)).sort());
  });
});
