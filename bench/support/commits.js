import assert from 'node:assert/strict';
import { ALTO_SERVER } from '../../test/support/daemon.js';
import { millisecondsOf } from './figures.js';

/** Merges these members into alto-server, and returns the milliseconds that it took. */
export function timeCommit(daemon, members) {
  return millisecondsOf(async () => {
    const response = await daemon.restconf('PATCH', ALTO_SERVER, { 'ietf-alto:alto-server': members });
    assert.equal(response.status, 204, response.text);
  });
}
