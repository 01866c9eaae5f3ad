// Applies a management user's access rules to the ALTO data: the sources and resources that answers may draw on.
import type { OperationCall } from '../management/application.js';
import type { ResourceKind } from '../model/resource-spec.js';
import type { Snapshot } from '../model/snapshot.js';
import { entryPath } from '../plan/paths.js';
import { DataError } from '../yang/error.js';

/** Decides, by one user's NACM rules (RFC 8341), which sources and resources of a snapshot that user may see. */
export class AuthorizedView {
  constructor(
    readonly snapshot: Snapshot,
    private readonly call: OperationCall,
  ) {}

  /**
   * The user must be able to read all of a resource's parameters, because they may hold the data itself. The same goes
   * for its dependencies, because an answer names their PIDs.
   */
  isVisible(id: string): boolean {
    const path = entryPath('resource', id);
    const spec = this.snapshot.resources.get(id)?.spec;
    if (!spec) return this.call.mayRead(path);
    return (
      this.call.mayReadAll(`${path}/${paramsNodeOf(spec.kind)}`) &&
      spec.dependencies.every(other => this.isVisible(other))
    );
  }

  /** Throws for a hidden resource whether it exists or not, so that the error does not reveal which. */
  requireResource(id: string): void {
    if (!this.isVisible(id)) throw accessDenied(entryPath('resource', id));
  }

  requireSource(id: string): void {
    const path = entryPath('data-source', id);
    if (!this.call.mayReadAll(`${path}/source-params`)) throw accessDenied(path);
  }
}

/** Returns the name of the container in ietf-alto that holds the parameters of this kind of resource. */
function paramsNodeOf(kind: ResourceKind): string {
  return `alto-${kind === 'property-map' ? 'propmap' : kind.replace('-', '')}-params`;
}

function accessDenied(path: string): DataError {
  return new DataError('access-denied', 'the access rules do not let this user see this data', { path });
}
