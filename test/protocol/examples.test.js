// Serves each example under examples/extensions, and checks that the daemon gives the answers that its README shows.
import assert from 'node:assert/strict';
import { exec } from 'node:child_process';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { testScope } from '../support/cleanup.js';
import { startDaemon } from '../support/daemon.js';
import { freePort } from '../support/http.js';

const EXAMPLES = fileURLToPath(new URL('../../examples/extensions', import.meta.url));
const SHIFTED_CLOCK = fileURLToPath(new URL('../support/shifted-clock.cjs', import.meta.url));
const README_ADDRESS = '127.0.0.1:8181';
/** A command, and its answer: a JSON body or some of the headers. */
const STEP = /^curl (http:\/\/127\.0\.0\.1:8181\/[^`]+)\n```\n\n```(json|http)\n([^`]+)```/gm;

/** Formats an answer as a README does: all parts in one object, and letters for the random ANE names. */
function shown(text) {
  const names = Array.from(text.matchAll(/"\.ane:([\da-f]{16})"/g), ([, name]) => name);
  const lettered = names.reduce((rest, name, at) => rest.replaceAll(name, String.fromCharCode(65 + at)), text);
  return Object.assign({}, ...lettered.match(/^{.*}/gm).map(part => JSON.parse(part)));
}

/** The environment of a daemon whose clock shows the time that a README gives for its answers, if it gives one. */
function clockOf(readme) {
  const [, time] = /as they are on (.+ GMT)/.exec(readme) ?? [];
  return time && { NODE_OPTIONS: `--require "${SHIFTED_CLOCK}"`, CLOCK_SHIFT_MS: Date.parse(time) - Date.now() };
}

/** Reduces a value to the members that a pattern has. */
function excerpt(value, pattern) {
  if (Array.isArray(pattern)) return pattern.map((item, at) => excerpt(value[at], item));
  if (typeof pattern !== 'object') return value;
  return Object.fromEntries(Object.entries(pattern).map(([name, inner]) => [name, excerpt(value[name], inner)]));
}

describe('the example of an extension', () => {
  const scope = testScope();

  for (const name of readdirSync(EXAMPLES)) {
    it(`${name} answers as its README says`, async () => {
      const readme = readFileSync(join(EXAMPLES, name, 'README.md'), 'utf8');
      const steps = [...readme.matchAll(STEP)];
      assert.equal(steps.length, readme.match(/^curl /gm).length);
      const address = `127.0.0.1:${await freePort()}`;
      await startDaemon(scope, {
        args: ['--config', join(EXAMPLES, name, 'config.yaml'), '--alto-bind', address],
        env: clockOf(readme),
      });
      for (const [, args, language, answer] of steps) {
        const command = `curl -sS --fail-with-body --noproxy '*' ${args.replace(README_ADDRESS, address)}`;
        const output = (await promisify(exec)(command)).stdout.replaceAll(address, README_ADDRESS);
        if (language === 'http') {
          for (const line of answer.trim().split('\n')) assert.ok(output.split('\r\n').includes(line), output);
          continue;
        }
        const actual = shown(output);
        const expected = { meta: {}, ...JSON.parse(answer) };
        assert.deepEqual({ ...actual, meta: excerpt(actual.meta, expected.meta) }, expected);
      }
    });
  }
});
