// From a request's target to its route. A table lasts for one version of the settings and the service.
import type { Resource } from '../../model/snapshot.js';
import { directoryRoute, resourceRoute } from './resource-routes.js';
import type { Route } from './route.js';
import type { Site } from './site.js';

/** Gives the route of an update resource, or of a path below it. */
export type UpdateRoutes = (resource: Resource, below: string[]) => Route | undefined;

export class Routes {
  /** By the path as clients are told it. */
  private readonly known = new Map<string, Route>();
  private readonly basePath: string;

  constructor(
    private readonly site: Site,
    private readonly updateRoutes: UpdateRoutes,
  ) {
    const { baseUri } = site.settings;
    this.basePath = baseUri ? new URL(baseUri).pathname.replace(/\/$/, '') : '';
  }

  find(target: string): Route | undefined {
    return this.known.get(target) ?? this.resolve(target);
  }

  /** The path below the base URI. A proxy in front may have taken the base's own path off already. */
  pathOf(target: string): string {
    const path = target.replace(/^https?:\/\/[^/?]*|\?.*$/gi, '');
    const rest = path.slice(this.basePath.length);
    return path.startsWith(this.basePath) && /^\/(directory$|resources\/)/.test(rest) ? rest : path;
  }

  private resolve(target: string): Route | undefined {
    const path = this.pathOf(target);
    if (path === '/directory') return this.remember(path, () => directoryRoute(this.site));
    const [root, folder, id, ...below] = segmentsOf(path);
    const resource = root === '' && folder === 'resources' ? this.site.service.snapshot.resources.get(id) : undefined;
    if (!resource || resource.spec.kind === 'ird') return undefined;
    if (resource.spec.kind === 'update') return this.updateRoutes(resource, below);
    return below.length > 0 ? undefined : this.remember(`/resources/${id}`, () => resourceRoute(this.site, resource));
  }

  private remember(path: string, make: () => Route): Route {
    const route = this.known.get(path) ?? make();
    this.known.set(path, route).set(this.basePath + path, route);
    return route;
  }
}

function segmentsOf(path: string): string[] {
  try {
    return path.split('/').map(decodeURIComponent);
  } catch {
    return [];
  }
}
