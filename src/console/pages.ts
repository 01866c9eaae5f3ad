// Serves the console's files. They hold no data: the page asks RESTCONF for everything that it shows.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import express, { Router, type RequestHandler } from 'express';
import { editorLibraries } from './libraries.js';

const POLICY_HEADER = 'Content-Security-Policy';
const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  // The browser then refuses to turn any string into markup.
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join('; ');

/** The modules that the console shares with the CLI. They use no API of Node and import only each other. */
const SHARED_MODULES = [
  '/yang/diff.js',
  '/yang/patch.js',
  '/yang/schema.js',
  '/yang/steps.js',
  '/model/explanation-text.js',
  '/model/impact.js',
  '/model/warnings.js',
  '/support/yaml-position.js',
];

export function consolePages(): RequestHandler {
  const own = fileURLToPath(new URL('./browser', import.meta.url));
  const yaml = join(dirname(createRequire(import.meta.url).resolve('yaml/package.json')), 'browser');
  const compiled = fileURLToPath(new URL('..', import.meta.url));
  const files = (folder: string) =>
    express.static(folder, {
      cacheControl: false,
      redirect: false,
      index: false,
      setHeaders: response => response.setHeader(POLICY_HEADER, POLICY),
    });
  // A daemon whose console is never opened does not look for the libraries.
  let found: Map<string, string> | undefined;
  const libraries = () => (found ??= editorLibraries());
  return Router()
    .get('/', (_request, response) => {
      const { html, policy } = withImportMap(readFileSync(join(own, 'index.html'), 'utf8'), [...libraries().keys()]);
      response.set(POLICY_HEADER, policy).type('html').send(html);
    })
    .use('/console/lib', async (request, response, next) => {
      const file = request.method === 'GET' && libraries().get(request.path.slice(1, -'.js'.length));
      if (!file || !request.path.endsWith('.js')) return next();
      const text = await readFile(file);
      response.set(POLICY_HEADER, POLICY).type('js').send(text);
    })
    .use('/console/yaml', files(yaml))
    .use('/console', Router().get(SHARED_MODULES, files(compiled)))
    .use('/console', files(own));
}

/**
 * The libraries import each other by name, and an import map tells the browser where they are. Such a map can only be
 * inline, so the policy admits this one text by its hash. It holds no code, and loads nothing by itself.
 */
function withImportMap(page: string, names: string[]): { html: string; policy: string } {
  const map = JSON.stringify({ imports: Object.fromEntries(names.map(name => [name, `./console/lib/${name}.js`])) });
  const hash = createHash('sha256').update(map).digest('base64');
  return {
    html: page.replace('<script', `<script type="importmap">${map}</script>\n    <script`),
    policy: `${POLICY}; script-src-elem 'self' 'sha256-${hash}'`,
  };
}
