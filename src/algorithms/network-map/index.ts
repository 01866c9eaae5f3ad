import { requirePrefix } from '../../model/address.js';
import type { PidConfig } from '../../model/config-types.js';
import type { NetworkMapData } from '../../model/resource-data.js';
import { InputError } from '../../support/errors.js';
import type { AlgorithmInput } from '../algorithm.js';
import { networkMapIn, sourcesOf } from '../inputs.js';
import { assemble } from './assemble.js';
import { Claims, oneOwnerEach } from './claims.js';
import { claimTable, claimTopology } from './sources.js';

export function staticNetworkMap(input: AlgorithmInput): NetworkMapData {
  const claims = new Claims();
  claims.begin(
    oneOwnerEach(fault => {
      throw new InputError(fault);
    }),
  );
  for (const { name, prefix = [] } of (input.params.pid ?? []) as PidConfig[]) {
    const owner = claims.owner(name);
    for (const text of prefix) claims.add(requirePrefix(text), owner);
  }
  return assemble(claims, 'default', input);
}

export function networkMapFromSource(input: AlgorithmInput): NetworkMapData {
  const { 'group-by': groupBy, 'default-pid': defaultPid } = input.params as Record<string, string>;
  const claims = new Claims();
  for (const source of sourcesOf(input, 'prefix-table', 'topology')) {
    const { dataset } = source;
    if (dataset.kind === 'topology') claimTopology(claims, { ...source, dataset }, groupBy);
    else claimTable(claims, { ...source, dataset }, groupBy, input.skipped);
  }
  return assemble(claims, defaultPid, input);
}

/** A filtered map answers from the data of its full map, under that map's version tag (RFC 7285 §11.3.1.6). */
export function filteredNetworkMap(input: AlgorithmInput): NetworkMapData {
  return networkMapIn(input)!;
}
