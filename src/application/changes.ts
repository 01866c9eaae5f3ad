// Shows a user what changes for clients, in a dry run and in the record of changes, as far as NACM allows.
import { impactBetween } from '../analysis/impact/impact.js';
import { MAX_CHANGES } from '../engine/change-list.js';
import type { AltoService } from '../engine/service.js';
import type { ReadRights, StateProvider } from '../management/application.js';
import { SYSTEM } from '../management/settings.js';
import type { BuildPlan } from '../model/build-plan.js';
import type { DataChange, Impact } from '../model/impact.js';
import type { Snapshot } from '../model/snapshot.js';
import { entryPath, resourceParamsPath } from '../plan/paths.js';
import { memoize } from '../support/memoize.js';
import type { Tree } from '../yang/tree.js';
import { AuthorizedView } from './authorized-view.js';
import { asYang } from './console-operations.js';

/** The list "impact" of a dry run. */
export async function visibleImpact(
  served: Snapshot,
  candidate: { snapshot: Snapshot; plan: BuildPlan },
  rights: ReadRights,
): Promise<Tree[]> {
  const before = new AuthorizedView({ snapshot: served, plan: undefined }, rights);
  const after = new AuthorizedView(candidate, rights);
  const impacts = await impactBetween(served, candidate.snapshot, id => before.isVisible(id) && after.isVisible(id));
  return impacts.map(impact => asYang(withAllowedExamples(impact, served, rights)) as Tree);
}

/** The container "data-changes". */
export function dataChangesState(service: AltoService): StateProvider {
  const read = async (_config: Tree, rights: ReadRights): Promise<Tree> => {
    const changes = await service.dataChanges();
    const view = new AuthorizedView(service.builder, rights);
    // A resource that is gone may have been built on anything.
    const isVisible = (id: string) => (view.snapshot.resources.has(id) ? view.isVisible(id) : view.seesEverything());
    const change = changes
      .filter(entry => isVisible(entry['resource-id']))
      .map(entry => withAllowedSources(withAllowedExamples(entry, view.snapshot, rights), rights));
    return { [SYSTEM]: { 'data-changes': asYang({ 'max-entries': MAX_CHANGES, change }) } };
  };
  return { member: SYSTEM, read };
}

const verdictsOf = memoize((_rights: ReadRights) => new Map<string, boolean>());

/** Examples quote an earlier version too, which may have held entries that the rules hide and that are gone now. */
function withAllowedExamples<Entry extends Impact>(entry: Entry, { resources }: Snapshot, rights: ReadRights): Entry {
  const verdicts = verdictsOf(rights);
  const mayQuote = (id: string): boolean => {
    const spec = resources.get(id)?.spec;
    const verdict =
      verdicts.get(id) ??
      (!spec || (rights.mayReadAnything(resourceParamsPath(spec)) && spec.dependencies.every(mayQuote)));
    verdicts.set(id, verdict);
    return verdict;
  };
  return mayQuote(entry['resource-id']) ? entry : { ...entry, example: undefined };
}

function withAllowedSources(change: DataChange, rights: ReadRights): DataChange {
  const [first, ...others] = [change['source-id'] ?? [], change['other-source-id'] ?? []]
    .flat()
    .filter(id => rights.mayRead(entryPath('data-source', id)));
  return { ...change, 'source-id': first, 'other-source-id': others };
}
