// A request about a stream or a view, as plain values: it may have reached another thread than the one that owns them.
import { hash, randomBytes } from 'node:crypto';
import type { Json } from '../../support/json.js';
import type { Reply } from '../listener/refusal.js';
import type { Interest, ViewRequest } from './interest.js';

export interface ViewAddress {
  token: string;
  /** The resource that the view follows. The asking thread has checked the client's right to it. */
  resourceId: string;
}

/** `service` is the id of the update resource. With `after`, it waits a while for a newer version than that. */
export type Errand = { service: string } & (
  | { kind: 'control'; token: string; input: Json }
  | ({ kind: 'open-view' } & ViewRequest)
  | ({ kind: 'recommend'; tag: string | undefined; after?: number } & ViewAddress)
  | ({ kind: 'edge'; from: number; to: number; wait: boolean } & ViewAddress)
  | ({ kind: 'delivered'; count: number } & ViewAddress)
);

/** Undefined if the owner has no such stream or view. */
export type ErrandResult = Reply | undefined;

export type Ask = (lane: number, errand: Errand) => Promise<ErrandResult>;

export const NO_CONTENT: Reply = { status: 204, headers: {}, body: '' };

/** For an edge that is still to come. No client sees it. */
export const PENDING: Reply = { status: 202, headers: {}, body: '' };

/** It names its thread, and has 128 bits that cannot be guessed (RFC 8895 §7.1). */
export function newToken(lane: number): string {
  return `${lane}-${randomBytes(16).toString('hex')}`;
}

/** The same request always goes to the same thread, which may have its view already. */
export function laneOfView({ key }: Interest, lanes: number): number {
  return hash('sha256', key, 'buffer').readUInt32BE() % lanes;
}

export function laneOf(token: string, lanes: number): number | undefined {
  const lane = Number(/^(\d+)-[\da-f]{32}$/.exec(token)?.[1]);
  return lane < lanes ? lane : undefined;
}
