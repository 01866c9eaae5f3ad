// The ALTO data that one user may see.
import type { OperationCall } from '../management/application.js';
import type { ResourceKind } from '../model/resource-spec.js';
import type { Resource, Snapshot } from '../model/snapshot.js';
import { entryPath } from '../plan/paths.js';
import { DataError } from '../yang/error.js';

export class Sight {
  constructor(
    readonly snapshot: Snapshot,
    private readonly call: OperationCall,
  ) {}

  resources(): Resource[] {
    return [...this.snapshot.resources.keys()].filter(id => this.sees(id)).map(id => this.snapshot.resources.get(id)!);
  }

  /** A hidden resource is refused whether it exists or not. */
  requireResource(id: string): void {
    if (!this.sees(id)) throw denial(entryPath('resource', id));
  }

  requireSource(id: string): void {
    const path = entryPath('data-source', id);
    if (!this.call.mayReadAll(`${path}/source-params`)) throw denial(path);
  }

  /** The parameters may hold the data itself, and an answer names the PIDs of the maps that it depends on. */
  private sees(id: string): boolean {
    const path = entryPath('resource', id);
    const spec = this.snapshot.resources.get(id)?.spec;
    if (!spec) return this.call.mayRead(path);
    return this.call.mayReadAll(`${path}/${paramsOf(spec.kind)}`) && spec.dependencies.every(other => this.sees(other));
  }
}

function paramsOf(kind: ResourceKind): string {
  return `alto-${kind === 'property-map' ? 'propmap' : kind.replace('-', '')}-params`;
}

function denial(path: string): DataError {
  return new DataError('access-denied', 'the access rules do not let this user see this data', { path });
}
