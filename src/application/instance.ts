// Tracks how far this instance has got with its configuration, for /readyz, for the other replicas and for a pipeline
// that waits.
import type { Builder } from '../engine/builder.js';
import type { SourcePlan } from '../model/build-plan.js';
import type { InstanceStatus, SourceProgress } from '../model/instance-status.js';
import type { SourceStatus } from '../model/source-status.js';

type Served = Pick<Builder, 'plan' | 'snapshot' | 'sourceStatus'>;

/** A message may quote data, and the status of a replica must fit into one request to etcd. */
const MAX_MESSAGE_LENGTH = 1000;

export class Instance {
  standby = false;
  private started = false;
  /** The settings of each source as JSON, and the revision that brought them. */
  private settings = new Map<string, { text: string; since: number }>();
  /** The sources that this replica could not read at its start, and the resources that it could not build. */
  private lacking = { sources: [] as string[], resources: [] as string[] };

  constructor(
    private readonly name: string,
    private readonly served: Served,
    private readonly datastore: { current: { number: number }; health: { error?: string } },
    private readonly isReplica: boolean,
  ) {}

  /** Call it as soon as a revision is served, before any remote source can have answered. */
  noteRevision(): void {
    const { plan, snapshot, sourceStatus } = this.served;
    if (!this.started && this.isReplica) {
      this.lacking = {
        sources: [...sourceStatus].filter(([, { health }]) => health === 'failed').map(([id]) => id),
        resources: [...snapshot.resources].filter(([, { error }]) => error !== undefined).map(([id]) => id),
      };
    }
    this.started = true;
    const entryOf = (source: SourcePlan) => {
      const text = JSON.stringify(source);
      const before = this.settings.get(source.id);
      return [source.id, before?.text === text ? before : { text, since: this.datastore.current.number }] as const;
    };
    this.settings = new Map(plan?.sources.map(entryOf));
  }

  /** Why a load balancer should send nothing here, although the daemon runs. It quotes no data. */
  whyNotReady(): string | undefined {
    if (this.standby) return 'standing by';
    return this.shortfall() === undefined ? undefined : 'this replica cannot serve all of its revision';
  }

  status(): InstanceStatus {
    const shortfall = this.shortfall();
    const errors = [this.datastore.health.error, shortfall].filter(error => error !== undefined);
    const resourceErrors = this.resourceErrors();
    return {
      name: this.name,
      revision: this.started ? this.datastore.current.number : undefined,
      error: errors.length > 0 ? errors.join('; ').slice(0, MAX_MESSAGE_LENGTH) : undefined,
      incomplete: shortfall !== undefined,
      standby: this.standby,
      source: [...this.settings].map(([id, { since }]) => ({
        'source-id': id,
        'since-revision': since,
        ...progressOf(this.served.sourceStatus.get(id), resourceErrors.get(id)),
      })),
    };
  }

  /** Names something that this replica lacked at its start, and has not had since. */
  private shortfall(): string | undefined {
    const { snapshot, sourceStatus } = this.served;
    const sources = this.lacking.sources.filter(id => sourceStatus.get(id)?.health === 'failed');
    const resources = this.lacking.resources.filter(id => snapshot.resources.get(id)?.error !== undefined);
    this.lacking = { sources, resources };
    const [cause] = [
      ...sources.map(id => `data-source "${id}": ${sourceStatus.get(id)!.lastError?.message}`),
      ...resources.map(id => `resource "${id}": ${snapshot.resources.get(id)!.error}`),
    ];
    return (
      cause &&
      `revision ${this.datastore.current.number} cannot be served in full, so this replica is not ready: ${cause}`
    );
  }

  /** For each source, the error of a resource that reads it and cannot be built. */
  private resourceErrors(): Map<string, string> {
    const errors = new Map<string, string>();
    for (const { spec, algorithm } of this.served.plan?.resources ?? []) {
      const error = this.served.snapshot.resources.get(spec.id)?.error;
      if (error === undefined) continue;
      for (const { source } of algorithm?.inputs ?? []) errors.set(source, `resource "${spec.id}": ${error}`);
    }
    return errors;
  }
}

function progressOf(status: SourceStatus | undefined, resourceError: string | undefined): Partial<SourceProgress> {
  const { health = 'waiting', lastError, awaitsAcceptance, readingDueAt = 0 } = status ?? {};
  // The last error of a source that waits is that of its earlier settings.
  const cause = health === 'waiting' ? 'it has given no data yet' : (lastError?.message ?? `it is ${health}`);
  return {
    problem: (health === 'healthy' ? resourceError : cause)?.slice(0, MAX_MESSAGE_LENGTH),
    ...(awaitsAcceptance && { 'awaits-acceptance': true }),
    ...(Date.now() < readingDueAt && { 'reading-due': true }),
  };
}
