// Records the requests of one worker in the counters and in the access log. For a request that succeeds and is not
// logged, nothing here allocates or builds a string.
import { NO_ID, countClientOutcome, countClientRequest, countEvent, countOutcome } from '../../model/counters.js';
import { countReceived, countStatus, createClientCounters } from '../../model/counters.js';
import type { ClientCounters, RequestCounters } from '../../model/counters.js';
import type { RateLimiter } from '../../support/rate-limit.js';
import { ERROR_MEDIA_TYPE, type ErrorMeta } from '../errors.js';
import type { PlainResponse } from './http-error.js';
import type { WorkerContext } from './worker-context.js';

/** For all workers together. Refusals have a rate of their own, so that successes cannot crowd them out. */
const LINES_A_SECOND = 200;
/** A reason may quote the request. */
const MAX_REASON_LENGTH = 300;

/** What is known of one request so far. */
export interface RequestRecord {
  readonly connection: { address: string };
  readonly request?: { method?: string };
  resourceId: string;
  counters: RequestCounters | undefined;
  /** The client-id or NO_ID, once the client has been identified. */
  client: string | undefined;
  clientCounters: ClientCounters | undefined;
  /** 0 until it is known. */
  status: number;
  refusal: PlainResponse | undefined;
  /** The client whose user name came with a wrong password. */
  claimedClient: string | undefined;
}

/** Tells the main thread of new counters, which it keeps even if this worker dies. */
export type ShareCounters = (client: string, resourceId: string, counters: ClientCounters) => void;

/**
 * Each request is `received`, and then `identified` and `answered` in either order: the answer to a request for an open
 * resource does not wait for a password to be checked.
 */
export class RequestRecorder {
  /** By client and then by resource. They are made on first use, since most clients use few of the resources. */
  private readonly clientCounters = new Map<string, Map<string, ClientCounters>>();

  constructor(
    private readonly context: WorkerContext,
    private readonly rates: RateLimiter,
    private readonly share: ShareCounters,
  ) {}

  /** Forgets the clients and the resources that a commit has removed, as the main thread does. */
  refresh(): void {
    for (const [client, byResource] of this.clientCounters) {
      for (const resourceId of byResource.keys()) if (!this.exist(client, resourceId)) byResource.delete(resourceId);
      if (byResource.size === 0) this.clientCounters.delete(client);
    }
  }

  received({ counters }: RequestRecord): void {
    const { serverCounters, workerId } = this.context;
    countReceived(serverCounters, workerId);
    if (counters) countReceived(counters, workerId);
  }

  /** Only the first call for a request counts. */
  identified(record: RequestRecord, client: string): void {
    if (record.client !== undefined) return;
    const { resourceId } = record;
    record.client = client;
    record.clientCounters = this.clientCounters.get(client)?.get(resourceId) ?? this.addCounters(client, resourceId);
    countClientRequest(record.clientCounters);
    if (record.status !== 0) this.finish(record);
  }

  /** Only the first call for a request counts. */
  answered(record: RequestRecord, status: number, seconds: number): void {
    if (record.status !== 0) return;
    const { serverCounters, workerId } = this.context;
    record.status = status;
    countOutcome(serverCounters, workerId, status, seconds);
    if (record.counters) countOutcome(record.counters, workerId, status, seconds);
    countStatus(record.counters ?? serverCounters, workerId, status);
    if (record.client !== undefined) this.finish(record);
  }

  /** Records a request that was refused before its headers were read. */
  unreadable(connection: RequestRecord['connection'], refusal: PlainResponse): void {
    const record: RequestRecord = {
      connection,
      resourceId: NO_ID,
      counters: undefined,
      client: undefined,
      clientCounters: undefined,
      status: 0,
      refusal,
      claimedClient: undefined,
    };
    this.received(record);
    this.identified(record, NO_ID);
    this.answered(record, refusal.status, 0);
  }

  private exist(client: string, resourceId: string): boolean {
    const { access, service } = this.context;
    return (client === NO_ID || access.hasClient(client)) && (resourceId === NO_ID || service.counters.has(resourceId));
  }

  private addCounters(client: string, resourceId: string): ClientCounters {
    const counters = createClientCounters();
    // A commit may have removed either while a password was checked.
    if (!this.exist(client, resourceId)) return counters;
    const byResource = this.clientCounters.get(client) ?? new Map<string, ClientCounters>();
    this.clientCounters.set(client, byResource.set(resourceId, counters));
    this.share(client, resourceId, counters);
    return counters;
  }

  private finish(record: RequestRecord): void {
    countClientOutcome(record.clientCounters!, record.status);
    const { accessLog } = this.context.settings;
    if (accessLog === 'all' || (record.status >= 400 && accessLog === 'refused')) this.log(record);
  }

  private log({ client, claimedClient, connection, request, resourceId, status, refusal }: RequestRecord): void {
    const { log, serverCounters, workerId } = this.context;
    if (!this.rates.admit(status < 400 ? 'logged successes' : 'logged refusals', LINES_A_SECOND))
      return countEvent(serverCounters, workerId, 'droppedAccessLines');
    const reason = refusal && reasonOf(refusal).slice(0, MAX_REASON_LENGTH);
    const { address } = connection;
    log.info(
      { client, claimedClient, address, method: request?.method, resource: resourceId, status, reason },
      'request',
    );
  }
}

/** The reason is read from the response, because another worker may have made that. */
function reasonOf({ headers, body }: PlainResponse): string {
  const text = String(body).trim();
  if (headers['content-type'] !== ERROR_MEDIA_TYPE) return text;
  const { meta } = JSON.parse(text) as { meta: ErrorMeta };
  return [meta.code, meta.field, meta.reason ?? meta['syntax-error']].filter(part => part !== undefined).join(': ');
}
