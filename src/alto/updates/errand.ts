// A request about a stream or a view, as plain values: it may have reached another thread than the one that owns them.
import { randomBytes } from 'node:crypto';
import type { Json } from '../../support/json.js';
import type { Reply } from '../listener/refusal.js';
import type { Interest } from './interest.js';

export interface ViewAddress {
  token: string;
  /** The resource that the view follows. The asking thread has checked the client's right to it. */
  resourceId: string;
}

/** `service` is the id of the update resource. */
export type Errand = { service: string } & (
  | { kind: 'control'; token: string; input: Json }
  | { kind: 'open-view'; interest: Interest; tag: string | undefined; viewsUri: string }
  | ({ kind: 'recommend'; tag: string | undefined } & ViewAddress)
  | ({ kind: 'edge'; from: number; to: number; wait: boolean } & ViewAddress)
  | ({ kind: 'delivered'; count: number } & ViewAddress)
);

/** Undefined if the owner has no such stream or view. */
export type ErrandResult = Reply | undefined;

export const NO_CONTENT: Reply = { status: 204, headers: {}, body: '' };

/** For an edge that is still to come. No client sees it. */
export const PENDING: Reply = { status: 202, headers: {}, body: '' };

/** It names its thread, and has 128 bits that cannot be guessed (RFC 8895 §7.1). */
export function newToken(lane: number): string {
  return `${lane}-${randomBytes(16).toString('hex')}`;
}

export function laneOf(token: string, lanes: number): number | undefined {
  const lane = Number(/^(\d+)-[\da-f]{32}$/.exec(token)?.[1]);
  return lane < lanes ? lane : undefined;
}
