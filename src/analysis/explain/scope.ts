// What an explanation may draw on: the served resources and datasets, as far as its reader may see them.
import type { Algorithm, ExplainInput, SourceData } from '../../algorithms/algorithm.js';
import { findAlgorithm } from '../../algorithms/registry.js';
import type { BuildPlan, ResourcePlan } from '../../model/build-plan.js';
import { selectDataset, type Datasets } from '../../model/dataset.js';
import type { ExplainedHop, Override } from '../../model/explanation.js';
import { applyOverrides, type AppliedOverrides, type OverriddenData } from '../../model/overrides.js';
import type { ResourceData } from '../../model/resource-data.js';
import type { Snapshot } from '../../model/snapshot.js';

/** The ids of the resources and sources that the reader may see, and of the sources whose overrides it may see. */
export interface Visibility {
  resources: string[];
  sources: string[];
  overrides: string[];
}

export const NOT_READY = 'the resource has no data yet';

export class Scope {
  /** The visible resources that an algorithm builds. */
  readonly entries: Required<ResourcePlan>[];
  private readonly visible: Record<keyof Visibility, Set<string>>;

  /** `readDatasets` gives a source's data as it was read, before any override. */
  constructor(
    private readonly served: { plan: BuildPlan; snapshot: Snapshot },
    private readonly readDatasets: (source: string) => Datasets | undefined,
    { resources, sources, overrides }: Visibility,
  ) {
    this.visible = { resources: new Set(resources), sources: new Set(sources), overrides: new Set(overrides) };
    this.entries = served.plan.resources.flatMap(({ spec, algorithm }) =>
      algorithm && this.visible.resources.has(spec.id) ? { spec, algorithm } : [],
    );
  }

  dataOf(id: string): ResourceData | undefined {
    return this.served.snapshot.resources.get(id)?.data;
  }

  algorithmOf({ spec, algorithm }: Required<ResourcePlan>): Algorithm {
    return findAlgorithm(algorithm.name, spec.kind);
  }

  /** What a resource that has data was built from, or else why that cannot be shown. */
  inputOf(
    { spec, algorithm }: Required<ResourcePlan>,
    { overridden = true } = {},
  ): ExplainInput | { withheld: string } {
    if (algorithm.inputs.some(({ source }) => !this.visible.sources.has(source)))
      return { withheld: 'the details involve data which this user may not read' };
    const sources: SourceData[] = [];
    for (const { source: id, kinds } of algorithm.inputs) {
      const datasets = overridden ? this.overriddenData(id)?.datasets : this.readDatasets(id);
      // A new build thread serves the resources of the one before it, until it has their datasets again.
      if (!datasets) return { withheld: 'the details are not known until the sources have been read again' };
      sources.push({ id, dataset: selectDataset(datasets, kinds) });
    }
    const dependencies = new Map(spec.dependencies.map(id => [id, this.dataOf(id)!]));
    return { spec, params: algorithm.params, sources, dependencies, data: this.dataOf(spec.id)! };
  }

  /** Whether the source has overrides that have matched, and that the reader may see. */
  hasOverrides(source: string): boolean {
    const { nodes, links } = this.appliedTo(source);
    return nodes.length + links.length > 0;
  }

  /** The overrides of the nodes and links of some routes. A route may be a single node. */
  overridesOn(source: string, routes: Pick<ExplainedHop, 'node'>[][]): Override[] {
    const { nodes, links } = this.appliedTo(source);
    const visited = new Set(routes.flat().map(({ node }) => node));
    const crossed = new Set(routes.flatMap(hops => hops.slice(1).map(({ node }, at) => `${hops[at].node} ${node}`)));
    const ofNodes = nodes
      .filter(applied => applied.nodes.some(node => visited.has(node)))
      .map(({ entry: { name, state, description } }) => ({ source, node: name, state, description }));
    const ofLinks = links
      .filter(({ ends }) => ends.some(({ from, to }) => crossed.has(`${from} ${to}`)))
      .map(({ entry: { from, to, metric, description } }): Override => {
        const effect = metric === undefined ? { state: 'down' as const } : { metric: String(metric) };
        return { source, from, to, ...effect, description };
      });
    return [...ofNodes, ...ofLinks];
  }

  private appliedTo(source: string): AppliedOverrides {
    const data = this.visible.overrides.has(source) ? this.overriddenData(source) : undefined;
    return data?.applied ?? { nodes: [], links: [] };
  }

  private overriddenData(source: string): OverriddenData | undefined {
    const datasets = this.readDatasets(source);
    return datasets && applyOverrides(datasets, this.served.plan.overrides?.get(source));
  }
}
