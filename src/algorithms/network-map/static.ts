// The algorithm "static" for network maps: the PIDs and their prefixes are listed in the configuration.
import { formatPrefix, requirePrefix, truncate } from '../../model/address.js';
import type { PidConfig } from '../../model/config-types.js';
import { covers } from '../../model/prefix-list.js';
import { InputError } from '../../support/errors.js';
import type { Algorithm } from '../algorithm.js';
import { assembleNetworkMap, requireFullMap, type NetworkMapSpec } from './assemble.js';
import { PrefixAssignments, rejectConflicts } from './assignments.js';

/** The PID of the addresses that no listed prefix covers. */
const DEFAULT_PID = 'default';

export const staticNetworkMap: Algorithm<NetworkMapSpec, { pid?: PidConfig[] }> = {
  name: 'static',
  resourceKinds: ['network-map'],
  inputs: () => [],
  check: ({ spec }) => requireFullMap(spec),

  run(input) {
    const assignments = new PrefixAssignments();
    assignments.beginSource(
      rejectConflicts(message => {
        throw new InputError(message);
      }),
    );
    for (const { name, prefix: prefixes = [] } of input.params.pid ?? []) {
      const owner = assignments.ownerNumber(name);
      for (const text of prefixes) assignments.add(requirePrefix(text), owner);
    }
    return assembleNetworkMap(assignments, DEFAULT_PID, input).map;
  },

  explainPrefix({ params }, { address, length }) {
    const isMatch = (text: string) => {
      const prefix = requirePrefix(text);
      return prefix.length === length && covers(prefix, address);
    };
    const entry = params.pid?.find(({ prefix }) => prefix?.some(isMatch));
    return { origin: entry && { prefix: formatPrefix(truncate(address, length)), location: `pid=${entry.name}` } };
  },
};
