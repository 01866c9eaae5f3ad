// Requests between workers. Each stream and view is owned by one worker, but a client's request about it can arrive at
// any worker, which then sends the owner one of these plain values.
import { hash, randomBytes } from 'node:crypto';
import type { Json } from '../../support/json.js';
import type { PlainResponse } from '../listener/http-error.js';
import type { SubscriptionRequest, ViewRequest } from './subscription-request.js';

export interface ViewAddress {
  token: string;
  /** The resource that the view follows. The sending worker has checked that the client may read it. */
  resourceId: string;
}

/**
 * `service` is the id of the update resource. The kinds are:
 * - control: adds or removes substreams of an update stream.
 * - open-view: opens a TIPS view, or finds the one that is open for the same request.
 * - recommend: returns a view's summary. With `after`, it first waits a while for a version newer than that.
 * - edge: returns an edge of a view, or PENDING. With `wait`, it first waits a while for the edge.
 * - delivered: reports how many clients were sent an edge, for the statistics.
 */
export type WorkerRequest = { service: string } & (
  | { kind: 'control'; token: string; input: Json }
  | ({ kind: 'open-view'; client?: string } & ViewRequest)
  | ({ kind: 'recommend'; tag: string | undefined; after?: number } & ViewAddress)
  | ({ kind: 'edge'; from: number; to: number; wait: boolean } & ViewAddress)
  | ({ kind: 'delivered'; count: number } & ViewAddress)
);

/** Undefined if the owner has no such stream or view. */
export type WorkerReply = PlainResponse | undefined;

/** Runs a request in the given worker, which may be the calling one. */
export type CallWorker = (workerId: number, request: WorkerRequest) => Promise<WorkerReply>;

export const NO_CONTENT: PlainResponse = { status: 204, headers: {}, body: '' };

/** The reply for an edge that does not exist yet. It is never sent to a client. */
export const PENDING: PlainResponse = { status: 202, headers: {}, body: '' };

/** The token in a stream's or view's URI names its owner, and has 128 bits that cannot be guessed (RFC 8895 §7.1). */
export function newToken(workerId: number): string {
  return `${workerId}-${randomBytes(16).toString('hex')}`;
}

/** Equal requests always go to the same worker, so that they share one view. */
export function ownerOfView({ key }: SubscriptionRequest, workerCount: number): number {
  return hash('sha256', key, 'buffer').readUInt32BE() % workerCount;
}

/** Returns undefined if the token is malformed or names no worker. */
export function ownerOfToken(token: string, workerCount: number): number | undefined {
  const workerId = Number(/^(\d+)-[\da-f]{32}$/.exec(token)?.[1]);
  return workerId < workerCount ? workerId : undefined;
}
