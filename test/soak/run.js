// npm run soak -- [--seed N] [--rounds N] [--kills N]. docs/failures.md says what it checks.
import { parseArgs } from 'node:util';
import { stopAll, withScope } from '../../bench/support/scope.js';
import { soak } from './soak.js';

const DEFAULTS = { seed: 1, rounds: 600, kills: 1000 };

const options = Object.fromEntries(Object.keys(DEFAULTS).map(name => [name, { type: 'string' }]));
const given = Object.entries(parseArgs({ options }).values);
if (!given.every(([, text]) => /^\d{1,9}$/.test(text))) {
  console.error('usage: npm run soak -- [--seed N] [--rounds N] [--kills N]');
  process.exit(2);
}
const settings = { ...DEFAULTS, ...Object.fromEntries(given.map(([name, text]) => [name, Number(text)])) };
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stopAll().finally(() => process.exit(1)));

let steps = 0;
const progress = text => ++steps % 50 === 0 && console.log(text);
console.log('Every check held.', await withScope(scope => soak(scope, { ...settings, progress })));
