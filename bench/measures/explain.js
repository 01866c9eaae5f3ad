// Measures an explanation of two addresses, from the request to the answer, against a rebuild for a changed link.
import assert from 'node:assert/strict';
import { Carrier } from '../support/carrier.js';
import { compare, interleave, millisecondsOf } from '../support/figures.js';

const ROUNDS = 9;

export async function* explain(scope) {
  const carrier = new Carrier();
  const { typical } = carrier.backbone.notableLinks();
  const daemon = await carrier.start(scope);
  const lookups = carrier.lookups(ROUNDS);

  // Each explanation follows a rebuild, so it finds nothing that an earlier one has computed.
  const times = await interleave(ROUNDS, {
    rebuild: () => carrier.timeRebuild(daemon, typical),
    async explain(round) {
      const [[from, costs]] = Object.entries(lookups[round].expected());
      const [[to, cost]] = Object.entries(costs);
      const input = { 'altod-console:input': { from, to } };
      let response;
      const milliseconds = await millisecondsOf(async () => {
        response = await daemon.restconf('POST', '/restconf/operations/altod-console:explain', input);
      });
      const output = response.json['altod-console:output'];
      for (const { placement } of output.endpoint) assert.match(placement[0].origin.location, /^prefixes\.csv line/);
      const sums = output.costs.map(({ hop }) => hop.reduce((sum, { metric = 0 }) => sum + Number(metric), 0));
      assert.deepEqual(sums, [cost, cost]);
      return milliseconds;
    },
  });
  const figure = compare(times.explain, times.rebuild);
  yield { name: 'explain two addresses', unit: 'ms', against: 'a rebuild', atMost: 0.1, ...figure };
}
