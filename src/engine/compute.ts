// Runs a resource's algorithm and finds the warnings about its data. Costs are kept instead, where their network map is
// new but nothing that they read from it has changed.
import type { AlgorithmInput } from '../algorithms/algorithm.js';
import { isSameForCosts } from '../algorithms/costs/same-pids.js';
import { networkMapIn } from '../algorithms/inputs.js';
import { runAlgorithm } from '../algorithms/registry.js';
import { dataWarnings } from '../analysis/warnings.js';
import type { AlgorithmPlan } from '../model/build-plan.js';
import { Skipped, type Dataset } from '../model/dataset.js';
import type { NetworkMapData, ResourceData } from '../model/resource-data.js';
import type { ResourceSpec } from '../model/resource-spec.js';
import type { ResourceWarning } from '../model/snapshot.js';

export interface Computed {
  data: ResourceData;
  skipped: Skipped;
  warnings: ResourceWarning[];
}

/** What costs were computed from, with the newest network map that they are known to hold for. */
interface CostBasis extends Omit<Computed, 'data'> {
  settings: string;
  datasets: Dataset[];
  map: NetworkMapData;
}

const costBases = new WeakMap<ResourceData, CostBasis>();

export function computeData(algorithm: AlgorithmPlan, input: Omit<AlgorithmInput, 'skipped'>): Computed {
  const { spec, sources, dependencies, previous } = input;
  const run = () => {
    const skipped = new Skipped();
    const data = runAlgorithm(algorithm.name, { ...input, skipped });
    return { data, skipped, warnings: dataWarnings({ spec, algorithm, data, sources, dependencies }) };
  };
  const map = networkMapIn(input);
  if (!map || !offersCosts(spec)) return run();

  const settings = JSON.stringify([spec, algorithm, sources.map(({ skipInvalid }) => skipInvalid)]);
  const datasets = sources.map(({ dataset }) => dataset);
  const basis = previous && costBases.get(previous);
  const isKept =
    basis?.settings === settings &&
    basis.datasets.every((dataset, at) => dataset === datasets[at]) &&
    isSameForCosts(basis.map, map, datasets);
  const { data, skipped, warnings } = isKept ? { ...basis, data: previous! } : run();
  costBases.set(data, { settings, datasets, map, skipped, warnings });
  // The engine keeps the previous object if the content is equal, and that must not hold on to its old inputs.
  if (previous && previous !== data && previous.tag === data.tag) costBases.delete(previous);
  return { data, skipped, warnings };
}

function offersCosts({ kind }: ResourceSpec): boolean {
  return kind === 'cost-map' || kind === 'endpoint-cost';
}
