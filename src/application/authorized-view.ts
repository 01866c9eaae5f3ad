// Applies a management user's access rules to the ALTO data: the sources and resources that answers may draw on.
import type { Builder } from '../engine/builder.js';
import type { ReadRights } from '../management/application.js';
import type { BuildPlan } from '../model/build-plan.js';
import type { ResourceWarning, Snapshot } from '../model/snapshot.js';
import { SERVER_PATH, entryPath, pathsBehind, resourceParamsPath, sourceParamsPath } from '../plan/paths.js';
import { DataError } from '../yang/error.js';

/** Decides, by one user's NACM rules (RFC 8341), which sources and resources of a snapshot that user may see. */
export class AuthorizedView {
  readonly snapshot: Snapshot;
  private readonly plan: BuildPlan | undefined;
  private readonly visibility = new Map<string, boolean>();

  constructor(
    served: Pick<Builder, 'snapshot' | 'plan'>,
    private readonly rights: ReadRights,
  ) {
    this.snapshot = served.snapshot;
    this.plan = served.plan;
  }

  /**
   * The user must be able to read all of a resource's parameters, because they may hold the data itself. The same goes
   * for its dependencies, because an answer names their PIDs.
   */
  isVisible(id: string): boolean {
    const spec = this.snapshot.resources.get(id)?.spec;
    if (!spec) return this.rights.mayRead(entryPath('resource', id));
    let isVisible = this.visibility.get(id);
    isVisible ??=
      this.rights.mayReadAll(resourceParamsPath(spec)) && spec.dependencies.every(other => this.isVisible(other));
    this.visibility.set(id, isVisible);
    return isVisible;
  }

  /** Overrides count too, because a source's topology shows their effect, and its warnings quote them. */
  isSourceVisible(id: string): boolean {
    const overridesPath = `${entryPath('data-source', id)}/altod-source:overrides`;
    if (this.plan?.overrides?.has(id) && !this.rights.mayReadAll(overridesPath)) return false;
    return this.rights.mayReadAll(sourceParamsPath(id));
  }

  isClientVisible(id: string): boolean {
    return this.rights.mayRead(entryPath('auth-client', id));
  }

  /** Whether the user may read the resource, and all else that this warning of it names or quotes. */
  seesWarning(id: string, { resources, sources }: ResourceWarning): boolean {
    return [id, ...resources].every(each => this.isVisible(each)) && sources.every(each => this.isSourceVisible(each));
  }

  /** Whether the user may read all that a resource is built from. For one that is gone, that could be anything. */
  seesInputsOf(id: string): boolean {
    if (this.seesEverything()) return true;
    if (!this.plan || !this.snapshot.resources.has(id)) return false;
    return pathsBehind(this.plan, { list: 'resource', id }).every(path => this.rights.mayReadAll(path));
  }

  /** Whether the rules would hide nothing of the ALTO server but its secrets, however it were configured. */
  seesEverything(): boolean {
    return this.rights.mayReadAnything(SERVER_PATH);
  }

  /** Throws for a hidden resource whether it exists or not, so that the error does not reveal which. */
  requireResource(id: string): void {
    if (!this.isVisible(id)) throw accessDenied(entryPath('resource', id));
  }

  requireSource(id: string): void {
    if (!this.isSourceVisible(id)) throw accessDenied(entryPath('data-source', id));
  }
}

function accessDenied(path: string): DataError {
  return new DataError('access-denied', 'the access rules do not let this user see this data', { path });
}
