import type { ResourceData } from '../model/resource-data.js';
import type { ResourceKind, SpecOf } from '../model/resource-spec.js';
import type { Algorithm, AlgorithmInput } from './algorithm.js';
import { advertisement } from './cdni.js';
import { costsFromSource, staticCosts } from './costs/from-source.js';
import { geoDistance } from './costs/geo-distance.js';
import { shortestPath } from './costs/shortest-path.js';
import { filteredNetworkMap, networkMapFromSource, staticNetworkMap } from './network-map/index.js';
import { properties } from './properties/index.js';

const COSTS = {
  static: staticCosts,
  'from-source': costsFromSource,
  'shortest-path': shortestPath,
  'geo-distance': geoDistance,
};

const ALGORITHMS: { [Kind in ResourceKind]?: Record<string, Algorithm<SpecOf<Kind>>> } = {
  'network-map': {
    static: staticNetworkMap,
    'from-source': networkMapFromSource,
    'from-dependency': filteredNetworkMap,
  },
  'cost-map': COSTS,
  'endpoint-cost': COSTS,
  'endpoint-prop': { 'from-source': properties, 'from-dependency': properties },
  'property-map': { 'from-source': properties },
  cdni: { 'from-source': advertisement },
};

/** `name` is the case of the choice "algorithm" in altod-algorithm. */
export function runAlgorithm(name: string, input: AlgorithmInput): ResourceData {
  const algorithm = ALGORITHMS[input.spec.kind]?.[name] as Algorithm | undefined;
  if (!algorithm) throw new Error(`no algorithm ${name} is registered for ${input.spec.kind}`);
  return algorithm(input);
}
