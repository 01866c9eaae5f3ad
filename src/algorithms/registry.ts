// The list of all algorithms. The planner and the engine find them here by resource kind and name.
import type { ResourceData } from '../model/resource-data.js';
import type { ResourceKind } from '../model/resource-spec.js';
import type { Algorithm, AlgorithmInput } from './algorithm.js';
import { cdniFromSource } from './cdni.js';
import { costsFromSource } from './costs/from-source.js';
import { geoDistance } from './costs/geo-distance.js';
import { shortestPath } from './costs/shortest-path.js';
import { staticCosts } from './costs/static.js';
import { networkMapFromDependency } from './network-map/from-dependency.js';
import { networkMapFromSource } from './network-map/from-source.js';
import { networkMapFromTopology } from './network-map/from-topology.js';
import { staticNetworkMap } from './network-map/static.js';
import { propertiesFromDependency } from './properties/from-dependency.js';
import { propertiesFromSource } from './properties/from-source.js';
import { tips, updateStream } from './update-services.js';

export const ALGORITHMS: readonly Algorithm[] = [
  staticNetworkMap,
  networkMapFromSource,
  networkMapFromTopology,
  networkMapFromDependency,
  staticCosts,
  costsFromSource,
  shortestPath,
  geoDistance,
  propertiesFromSource,
  propertiesFromDependency,
  cdniFromSource,
  updateStream,
  tips,
];

/**
 * `name` is a case of the choice "algorithm" in altod-algorithm. A case without an algorithm is a bug, so this throws.
 */
export function findAlgorithm(name: string, kind: ResourceKind): Algorithm {
  const algorithm = ALGORITHMS.find(each => each.name === name && each.resourceKinds.includes(kind));
  if (!algorithm) throw new Error(`no algorithm ${name} is registered for ${kind}`);
  return algorithm;
}

/** Builds the data of the resource `input.spec` with the named algorithm. */
export function runAlgorithm(name: string, input: AlgorithmInput): ResourceData {
  const algorithm = findAlgorithm(name, input.spec.kind);
  if (!algorithm.run) throw new Error(`the algorithm ${name} builds no data`);
  return algorithm.run(input);
}
