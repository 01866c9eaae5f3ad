// An algorithm is one file, one line in registry.ts and one YANG case.
import type { Dataset, Skipped } from '../model/dataset.js';
import type { ResourceData } from '../model/resource-data.js';
import type { ResourceSpec } from '../model/resource-spec.js';
import type { JsonObject } from '../support/json.js';

export interface SourceData<Data extends Dataset = Dataset> {
  id: string;
  dataset: Data;
  /** A row that does not fit the resource is skipped, where it would otherwise be an error. */
  skipInvalid?: boolean;
}

export interface AlgorithmInput<Spec extends ResourceSpec = ResourceSpec> {
  spec: Spec;
  /** The YANG container, with its defaults. */
  params: JsonObject;
  /** In the configured order. A source that has not changed gives the same dataset object as before. */
  sources: SourceData[];
  /** By resource id. Data that has not changed is the same object as before. */
  dependencies: Map<string, ResourceData>;
  /** What this resource held until now: a starting point that saves work and never alters the result. */
  previous?: ResourceData;
  /** Takes the rows that are left out. */
  skipped: Skipped;
}

/** Without I/O. Data that does not fit the resource is an InputError that names the source, the place and the cause. */
export type Algorithm<Spec extends ResourceSpec = ResourceSpec> = (input: AlgorithmInput<Spec>) => ResourceData;
