// The console's files. They hold no data: the page asks RESTCONF for all that it shows.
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

export function consolePages(): RequestHandler {
  const own = fileURLToPath(new URL('./browser', import.meta.url));
  const yaml = join(dirname(createRequire(import.meta.url).resolve('yaml/package.json')), 'browser');
  const files = (folder: string) =>
    express.static(folder, {
      cacheControl: false,
      redirect: false,
      setHeaders: response => response.setHeader('Content-Security-Policy', POLICY),
    });
  return Router().get('/', files(own)).use('/console/yaml', files(yaml)).use('/console', files(own));
}
