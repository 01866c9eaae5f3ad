import assert from 'node:assert/strict';
import { RunningSource } from '../../dist/engine/running-source.js';

describe('the rest between the rebuilds of a live source', () => {
  /** Returns a function that rebuilds in the given time, and tells for how many seconds the next change then waits. */
  function liveSource() {
    let feed;
    const reading = () => ({ datasets: { topology: { kind: 'topology', nodes: [], links: [] } } });
    const observer = { statusChanged() {}, dataPending() {} };
    const source = new RunningSource(
      { id: 'rib', transport: 'bmp', params: {} },
      { start: given => (feed = given) },
      observer,
    );
    source.start();
    return (seconds, urgent = false) => {
      feed.changed({ read: reading, urgent });
      source.takeDueReading();
      source.restAfter(1000 * seconds);
      feed.changed({ read: reading });
      return Math.max(0, Math.round((source.dueAt - performance.now()) / 100_000) * 100);
    };
  }

  it('follows the shorter of the last two rebuilds', () => {
    const rebuild = liveSource();
    assert.deepEqual(
      [100, 200, 200, 0, 200].map(seconds => rebuild(seconds)),
      [0, 300, 600, 0, 0],
    );
  });

  it('starts over after the end of a dump', () => {
    const rebuild = liveSource();
    assert.deepEqual([rebuild(100), rebuild(100), rebuild(100, true), rebuild(100)], [0, 300, 0, 0]);
  });
});
