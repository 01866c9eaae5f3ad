// Runs the benchmark: node bench/run.js [name...]. docs/performance.md describes the measures.
import { availableParallelism, cpus, loadavg } from 'node:os';
import { changes } from './measures/changes.js';
import { commit } from './measures/commit.js';
import { explain } from './measures/explain.js';
import { exportFiles } from './measures/export.js';
import { ipv6, lookups } from './measures/lookups.js';
import { linkStateSession } from './measures/link-state.js';
import { maps } from './measures/maps.js';
import { moves } from './measures/moves.js';
import { rebuild } from './measures/rebuild.js';
import { routes } from './measures/routes.js';
import { scale } from './measures/scale.js';
import { tables } from './measures/tables.js';
import { updates } from './measures/updates.js';
import { wide } from './measures/wide.js';
import { HEADING, formatFigure, holds } from './support/figures.js';
import { stopAll, withScope } from './support/scope.js';

/** Each takes a scope and yields figures. A wrong answer makes it throw. */
const MEASURES = {
  maps,
  lookups,
  ipv6,
  rebuild,
  explain,
  updates,
  commit,
  changes,
  scale,
  wide,
  routes,
  moves,
  tables,
  export: exportFiles,
  'link-state': linkStateSession,
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(MEASURES);
if (!names.every(name => Object.hasOwn(MEASURES, name))) {
  console.error(`usage: npm run bench -- [${Object.keys(MEASURES).join('|')}]...`);
  process.exit(2);
}
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stopAll().finally(() => process.exit(1)));

const machine = `${availableParallelism()} cores of ${cpus()[0].model}, load ${loadavg()[0].toFixed(1)}`;
console.log(`Node ${process.version} on ${machine}\n\n${HEADING}`);
let missed = 0;
for (const name of names) {
  await withScope(async scope => {
    for await (const figure of MEASURES[name](scope)) {
      console.log(formatFigure(figure));
      if (holds(figure) === false) missed++;
    }
  });
}
console.log(missed === 0 ? '\nEvery target holds.' : `\nTargets missed: ${missed}`);
process.exitCode = missed === 0 ? 0 : 1;
