// The engine with the module in test/fixtures/yang, started once for all the tests that need it.
import assert from 'node:assert/strict';
import { fileURLToPath } from 'node:url';
import { silentLog } from '../../dist/support/log.js';
import { startYang } from '../../dist/yang/engine.js';
import { parsePath } from '../../dist/yang/path.js';

export const LAB = 'example-lab:lab';
export const LAB_DIR = fileURLToPath(new URL('../fixtures/yang', import.meta.url));
export const start = options => startYang({ yangDirs: [LAB_DIR], log: silentLog, mayDownload: true, ...options });

export let engine;
export let schema;

before(async () => {
  engine = await start();
  schema = engine.schema;
});
after(() => engine?.close());

export const lab = members => ({ [LAB]: members });
export const at = (below = '') => parsePath(schema, `/${LAB}${below}`);
export const solid = (name, more) => ({ name, kind: 'solid', shelf: 1, ...more });
export const liquid = (name, more) => ({ name, kind: 'liquid', tank: { valve: ['v'] }, shelf: 1, ...more });

/** Runs something that must fail, and gives "tag app-tag path: message" with the path below the lab. */
export async function refusal(attempt) {
  try {
    await attempt();
  } catch (error) {
    if (!error.tag) throw error;
    const place = error.path?.replace(`/${LAB}`, '');
    return `${[error.tag, error.appTag, place].filter(Boolean).join(' ')}: ${error.message}`;
  }
  assert.fail('it was accepted');
}

const PIECES = [...'a é距😀\'"[]=/,:%&<>\\\t\n\r\u007f\u0085\u2028', ']]>', '\r\n', '__proto__', '&amp;'];

/** Any string that YANG allows, with much that needs escaping. */
export const awkwardText = random => random.list(random.below(6), () => random.pick(PIECES)).join('');
