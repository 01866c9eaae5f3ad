import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';

const ROOT = new URL('../../', import.meta.url);
const pagesIn = dir =>
  readdirSync(new URL(dir, ROOT), { recursive: true })
    .filter(name => name.endsWith('.md'))
    .map(name => `${dir}/${name}`);
const prose = url => readFileSync(url, 'utf8').replace(/^```[^]*?^```/gm, '');
const anchorOf = heading =>
  heading
    .toLowerCase()
    .replace(/^#+ |[^\w -]/g, '')
    .replaceAll(' ', '-');

describe('the manual', () => {
  it('links only to files and headings that exist', () => {
    for (const page of ['README.md', ...pagesIn('docs'), ...pagesIn('examples')]) {
      for (const [, link] of prose(new URL(page, ROOT)).matchAll(/]\((?!https?:)([^)\s]+)\)/g)) {
        const target = new URL(link, new URL(page, ROOT));
        assert.ok(existsSync(target), `${page}: ${link}`);
        if (!target.hash) continue;
        assert.ok(
          prose(target)
            .match(/^#+ .*/gm)
            .map(anchorOf)
            .includes(target.hash.slice(1)),
          `${page}: ${link}`,
        );
      }
    }
  });

  it('has every page in the README', () => {
    const readme = prose(new URL('README.md', ROOT));
    assert.deepEqual(
      pagesIn('docs').filter(page => !readme.includes(`(${page})`)),
      [],
    );
  });
});
