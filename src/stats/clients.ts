// Gathers the counters that the workers keep for each pair of a client and a resource.
import { NO_ID, readOutcomes, type ClientCounters, type Outcomes } from '../model/counters.js';
import type { ClientReport } from './report.js';

interface TrackedClient {
  /** Each worker that has served the pair has counters of its own. */
  byResource: Map<string, ClientCounters[]>;
  /** The counters of removed resources, which stay in the client's totals so that those never fall. */
  retired: ClientCounters[];
}

const newClient = (): TrackedClient => ({ byResource: new Map(), retired: [] });

export class ClientStatistics {
  private clients = new Map([[NO_ID, newClient()]]);
  private resourceIds = new Set([NO_ID]);

  /** A client keeps its counts for as long as its id is configured. */
  setClients(ids: string[]): void {
    this.clients = new Map([NO_ID, ...ids].map(id => [id, this.clients.get(id) ?? newClient()]));
  }

  setResources(ids: Iterable<string>): void {
    this.resourceIds = new Set([NO_ID, ...ids]);
    for (const { byResource, retired } of this.clients.values()) {
      for (const [id, counters] of byResource) {
        if (this.resourceIds.has(id)) continue;
        retired.push(...counters);
        byResource.delete(id);
      }
    }
  }

  add(clientId: string, resourceId: string, counters: ClientCounters): void {
    const client = this.clients.get(clientId);
    if (!this.resourceIds.has(resourceId)) client?.retired.push(counters);
    else client?.byResource.set(resourceId, [...(client.byResource.get(resourceId) ?? []), counters]);
  }

  read(): ClientReport[] {
    return [...this.clients].map(([id, { byResource, retired }]) => ({
      id,
      totals: sumOf([...retired, ...[...byResource.values()].flat()]),
      requests: new Map([...byResource].map(([resourceId, counters]) => [resourceId, sumOf(counters).received])),
    }));
  }
}

function sumOf(all: ClientCounters[]): Outcomes {
  const total = { received: 0, successes: 0, failures: 0 };
  for (const { received, successes, failures } of all.map(readOutcomes)) {
    total.received += received;
    total.successes += successes;
    total.failures += failures;
  }
  return total;
}
