// Debian's Chromium, or the one that CHROMIUM names, kept off the network.
import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';
import { install } from './debian.js';

const QUIET = ['gpu', 'quic', 'background-networking', 'component-update', 'sync'].map(name => `--disable-${name}`);

/** Starts a browser that the scope closes. */
export async function startChromium(scope) {
  if (!process.env.CHROMIUM) install('chromium');
  const executablePath = process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim();
  const browser = await chromium.launch({ executablePath, args: ['--no-first-run', ...QUIET] });
  scope.defer(() => browser.close());
  return browser;
}
