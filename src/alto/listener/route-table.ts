// Finds the route that a request's target names, with or without the path of the base URI.
import type { Resource } from '../../model/snapshot.js';
import { directoryRoute, loginDirectoryRoute, resourceRoute, type Route } from './routes.js';
import type { WorkerContext } from './worker-context.js';

/** Returns the route of an update resource, or of a path below it. */
export type UpdateRoutes = (resource: Resource, below: string[]) => Route | undefined;

/** Maps request targets to routes, which it creates on first use. It is valid until the settings or service change. */
export class RouteTable {
  /** The routes that were used so far, by path. */
  private readonly cache = new Map<string, Route>();
  private readonly basePath: string;

  constructor(
    private readonly context: WorkerContext,
    private readonly updateRoutes: UpdateRoutes,
  ) {
    const { baseUri } = context.settings;
    this.basePath = baseUri ? new URL(baseUri).pathname.replace(/\/$/, '') : '';
  }

  find(target: string): Route | undefined {
    return this.cache.get(target) ?? this.resolve(target);
  }

  /** The path below the base URI. A proxy in front may already have removed the path of the base URI. */
  pathOf(target: string): string {
    const path = target.replace(/^https?:\/\/[^/?]*|\?.*$/gi, '');
    const rest = path.slice(this.basePath.length);
    return path.startsWith(this.basePath) && /^\/(directory$|resources\/)/.test(rest) ? rest : path;
  }

  /** A proxy may have changed the origin, the path of the base URI and the escapes (RFC 7616 §3.4.6). */
  isSameTarget(one: string, other: string): boolean {
    const partsOf = (target: string) => JSON.stringify([segmentsOf(this.pathOf(target)), queryOf(target)]);
    return one === other || partsOf(one) === partsOf(other);
  }

  private resolve(target: string): Route | undefined {
    const path = this.pathOf(target);
    if (path === '/directory' && queryOf(target) === '?login')
      return this.cached('/directory?login', () => loginDirectoryRoute(this.context));
    if (path === '/directory') return this.cached(path, () => directoryRoute(this.context));
    const [root, folder, id, ...below] = segmentsOf(path);
    const resource =
      root === '' && folder === 'resources' ? this.context.service.snapshot.resources.get(id) : undefined;
    if (!resource || resource.spec.kind === 'ird') return undefined;
    if (resource.spec.kind === 'update') return this.updateRoutes(resource, below);
    return below.length > 0 ? undefined : this.cached(`/resources/${id}`, () => resourceRoute(this.context, resource));
  }

  private cached(path: string, make: () => Route): Route {
    const route = this.cache.get(path) ?? make();
    this.cache.set(path, route).set(this.basePath + path, route);
    return route;
  }
}

export function queryOf(target: string): string {
  return target.replace(/^[^?]*/, '');
}

function segmentsOf(path: string): string[] {
  try {
    return path.split('/').map(decodeURIComponent);
  } catch {
    return [];
  }
}
