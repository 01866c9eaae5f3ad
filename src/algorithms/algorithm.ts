// What an algorithm declares about itself, and what it is given when it runs. To add one, write a file that exports an
// Algorithm, list it in registry.ts, and add its case to the YANG module altod-algorithm.
import type { Prefix } from '../model/address.js';
import type { SourceInput } from '../model/build-plan.js';
import type { Dataset, Skipped } from '../model/dataset.js';
import type { PairEvidence, PrefixEvidence, ValueEvidence } from '../model/explanation.js';
import type { ResourceData } from '../model/resource-data.js';
import type { CostType, ResourceSpec, SpecOf } from '../model/resource-spec.js';

/**
 * One case of the choice "algorithm" in a resource's configuration. `Params` is its YANG container, in the JSON of
 * RFC 7951 and with its defaults filled in. No method does I/O.
 */
export interface Algorithm<Spec extends ResourceSpec = ResourceSpec, Params = unknown> {
  /** The name of the YANG case. Algorithms for different kinds of resource may have the same name. */
  name: string;
  /** The kinds of resource that it can make. */
  resourceKinds: readonly Spec['kind'][];
  /** True if it can make an endpoint cost service that has no network map. A cost map always needs one. */
  networkMapOptional?: boolean;
  /** The datasets that it reads. `run` gets one entry in `sources` for each of them, in this order. */
  inputs(params: Params, kind: Spec['kind']): SourceInput[];
  /** What its parameters say about the resource's spec. */
  options?(params: Params): ResourceOptions;
  /** Throws an InputError if it cannot make the resource as configured. This runs before any source is read. */
  check?(config: AlgorithmConfig<Spec, Params>): void;
  /**
   * Builds the resource's data. If a dataset does not fit, it throws an InputError that names the source, the place and
   * the cause. Only update services lack this method, because they have no data of their own.
   */
  run?(input: AlgorithmInput<Spec, Params>): ResourceData;
  /** For a full network map: searches the datasets again for what put an address into its PID. */
  explainPrefix?(input: ExplainInput<Spec, Params>, question: PrefixQuestion): PrefixEvidence;
  /** For costs: searches the datasets again for what gave a pair its costs. */
  explainCosts?(input: ExplainInput<Spec, Params>, question: CostQuestion): CostEvidence;
}

/** The parts of a resource's spec that ietf-alto has no leaves for, so that the algorithm's container sets them. */
export interface ResourceOptions {
  /** For a property map or a CDNI advertisement: whether it answers POST instead of GET. The default is false. */
  filtered?: boolean;
  /** For path vectors; see CostOffer. The default is false. */
  hideTopology?: boolean;
  /** For path vectors: the properties on offer. The default is all. */
  aneProperties?: string[];
  /** For a property map: the properties of each entity domain. */
  mappings?: Map<string, string[]>;
  /** Required for an update service. */
  updates?: Pick<SpecOf<'update'>, 'protocol' | 'batchSeconds' | 'patches'>;
}

/** The configuration of one resource, as `check` sees it. */
export interface AlgorithmConfig<Spec extends ResourceSpec = ResourceSpec, Params = unknown> {
  spec: Spec;
  params: Params;
  /** The resources that its "dependency" names, in that order. */
  dependencies: ResourceSpec[];
}

/** The dataset that one input of an algorithm has at present. */
export interface SourceData<Data extends Dataset = Dataset> {
  /** The id of the source. */
  id: string;
  dataset: Data;
  /** Whether a row that does not fit the resource is skipped instead of failing the build. */
  skipInvalid?: boolean;
}

/** Everything that `run` builds a resource from. */
export interface AlgorithmInput<Spec extends ResourceSpec = ResourceSpec, Params = unknown> {
  spec: Spec;
  params: Params;
  /** One entry for each declared input, in order. A dataset that has not changed is the same object as before. */
  sources: SourceData[];
  /** The data of its dependencies, by resource id. Data that has not changed is the same object as before. */
  dependencies: Map<string, ResourceData>;
  /** The resource's previous data. An algorithm may use it to save work, but its result must not depend on it. */
  previous?: ResourceData;
  /** Collects the rows that the algorithm leaves out. */
  skipped: Skipped;
}

/** What a resource was built from, and the data that it serves. */
export type ExplainInput<Spec extends ResourceSpec = ResourceSpec, Params = unknown> = Pick<
  AlgorithmInput<Spec, Params>,
  'spec' | 'params' | 'sources' | 'dependencies'
> & { data: ResourceData };

export interface PrefixQuestion {
  address: Prefix;
  /** The length of the map's longest match and the number of its PID. Without a match they are 0 and -1. */
  length: number;
  pid: number;
}

export interface CostQuestion {
  /** PID numbers or, for data that locates addresses, positions in it. Both ends have been found. */
  src: number;
  dst: number;
  /** The two ends, where they were given as addresses. */
  addresses: (Prefix | undefined)[];
  /** The current calendar interval, or undefined if the metric has one value for all intervals. */
  intervalOf(metric: string): number | undefined;
}

export interface CostEvidence extends PairEvidence {
  /** It must have a reason exactly when the pair has no cost of this type. */
  ofType(type: CostType): ValueEvidence;
}
