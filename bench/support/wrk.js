// Measures request rates with Debian's wrk, on one thread.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { scratchDir } from '../../test/support/cleanup.js';
import { install } from '../../test/system/debian.js';
import { interleave } from './figures.js';

const ROUNDS = 15;
const SECONDS = 1;

/** The Lua script for POSTs. It builds the requests before the clock starts, and sends them in rotation. */
const POST_SCRIPT = `
local requests, turn = {}, 0
function init(args)
  for body in io.lines(args[1]) do table.insert(requests, wrk.format("POST", nil, nil, body)) end
end
function request()
  turn = turn % #requests + 1
  return requests[turn]
end`;

async function rateOf(args) {
  const { stdout } = await promisify(execFile)('wrk', args);
  assert.doesNotMatch(stdout, /Non-2xx|Socket errors/);
  return Number(/Requests\/sec:\s*([\d.]+)/.exec(stdout)[1]);
}

/**
 * Measures the requests per second of each target { url, headers? }, after a warm-up round. Returns each target's rate
 * in each round. With `bodies`, the requests are POSTs.
 */
export async function compareRates(scope, targets, { connections = 32, bodies } = {}) {
  install('wrk');
  const dir = bodies && scratchDir(scope, { 'post.lua': POST_SCRIPT, bodies: bodies.join('\n') });
  const trialOf = ({ url, headers = {} }) => {
    const load = ['--threads=1', `--connections=${connections}`, `--duration=${SECONDS}s`];
    const fields = Object.entries(headers).map(([name, value]) => `--header=${name}: ${value}`);
    const target = bodies ? [`--script=${join(dir, 'post.lua')}`, url, join(dir, 'bodies')] : [url];
    return () => rateOf([...load, ...fields, ...target]);
  };
  const mapValues = (object, map) => Object.fromEntries(Object.entries(object).map(([key, item]) => [key, map(item)]));
  return mapValues(await interleave(1 + ROUNDS, mapValues(targets, trialOf)), rates => rates.slice(1));
}
