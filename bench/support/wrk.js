// Request rates, from Debian's wrk on one thread.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { scratchDir } from '../../test/support/cleanup.js';
import { install } from '../../test/system/debian.js';
import { interleave } from './figures.js';

const [ROUNDS, SECONDS] = [15, 1];

/** The requests are put together before the clock starts, and sent in turn. */
const POSTING = `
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
 * The requests a second of each { url, headers? }, by name and round, after a round to warm up.
 * With `bodies` the requests are POSTs.
 */
export async function compareRates(scope, targets, { connections = 32, bodies } = {}) {
  install('wrk');
  const dir = bodies && scratchDir(scope, { 'post.lua': POSTING, bodies: bodies.join('\n') });
  const trialOf = ({ url, headers = {} }) => {
    const load = ['--threads=1', `--connections=${connections}`, `--duration=${SECONDS}s`];
    const fields = Object.entries(headers).map(([name, value]) => `--header=${name}: ${value}`);
    const target = bodies ? [`--script=${join(dir, 'post.lua')}`, url, join(dir, 'bodies')] : [url];
    return () => rateOf([...load, ...fields, ...target]);
  };
  const mapValues = (object, map) => Object.fromEntries(Object.entries(object).map(([key, item]) => [key, map(item)]));
  return mapValues(await interleave(1 + ROUNDS, mapValues(targets, trialOf)), rates => rates.slice(1));
}
