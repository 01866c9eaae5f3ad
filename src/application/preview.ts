// What a dry run reports about the service that a configuration would give, as far as the user may see it.
import type { PreparedService } from '../engine/service.js';
import type { ReadRights } from '../management/application.js';
import type { BuildPlan } from '../model/build-plan.js';
import { OPENED_WARNING } from '../model/resource-spec.js';
import { yangString } from '../stats/yang-state.js';
import type { Tree } from '../yang/tree.js';
import { AuthorizedView } from './authorized-view.js';
import { visibleImpact } from './changes.js';

/** The members that "altod-system:changes" has beside the list of changes. */
export async function previewOf(plan: BuildPlan, prepared: PreparedService, rights: ReadRights): Promise<Tree> {
  const { snapshot, sourceWarnings, opened } = prepared;
  const view = new AuthorizedView({ snapshot, plan }, rights);
  const ofSources = [...sourceWarnings]
    .filter(([id, messages]) => messages.length > 0 && view.isSourceVisible(id))
    .flatMap(([id, messages]) => messages.map(message => ({ 'source-id': id, message: yangString(message) })));
  const ofResources = [...snapshot.resources].flatMap(([id, { warnings = [] }]) =>
    warnings
      .filter(warning => view.seesWarning(id, warning))
      .map(({ message }) => ({ 'resource-id': id, message: yangString(message) })),
  );
  const ofAccess = opened.filter(id => view.isVisible(id)).map(id => ({ 'resource-id': id, message: OPENED_WARNING }));
  const warning = [...ofAccess, ...ofSources, ...ofResources];
  const impact = await visibleImpact(prepared.served, { snapshot, plan }, rights);
  return { ...(impact.length > 0 && { impact }), ...(warning.length > 0 && { warning }) };
}
