// Serves the console's files. They hold no data: the page asks RESTCONF for everything that it shows.
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import express, { Router, type RequestHandler } from 'express';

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
const SHARED_MODULES = ['/yang/diff.js', '/yang/patch.js', '/yang/schema.js', '/yang/steps.js', '/model/impact.js'];

export function consolePages(): RequestHandler {
  const own = fileURLToPath(new URL('./browser', import.meta.url));
  const yaml = join(dirname(createRequire(import.meta.url).resolve('yaml/package.json')), 'browser');
  const compiled = fileURLToPath(new URL('..', import.meta.url));
  const files = (folder: string) =>
    express.static(folder, {
      cacheControl: false,
      redirect: false,
      setHeaders: response => response.setHeader('Content-Security-Policy', POLICY),
    });
  return Router()
    .get('/', files(own))
    .use('/console/yaml', files(yaml))
    .use('/console', Router().get(SHARED_MODULES, files(compiled)))
    .use('/console', files(own));
}
