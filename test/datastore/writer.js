// A process that commits until it is killed, and prints the number of each commit that was acknowledged.
import { writeSync } from 'node:fs';
import { lockStateDir } from '../../dist/datastore/open.js';
import { startNode } from './harness.js';

const [stateDir] = process.argv.slice(2);
lockStateDir(stateDir);
const { datastore, label } = await startNode({ defer() {} }, { stateDir });
for (;;) {
  const { number } = await label(`${datastore.current.number + 1} `.repeat(20_000));
  writeSync(1, `${number}\n`);
}
