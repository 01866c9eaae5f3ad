// The interfaces between the dispatcher and the handlers of RESTCONF resources.
import type { Request, Response } from 'express';
import type { Management } from '../../management/management.js';
import type { Session } from '../../management/session.js';
import type { BodyReader } from '../../support/http-body.js';
import type { Log } from '../../support/log.js';
import type { Schema } from '../../yang/schema.js';
import type { Query } from './query.js';
import type { Encoding, Representation } from './representation.js';

/** One authenticated request, with everything that its handler needs. */
export interface RequestContext {
  management: Management;
  schema: Schema;
  log: Log;
  /** All requests of the listener share it. */
  bodies: BodyReader;
  /** Each request logs in, so each has a session of its own. */
  session: Session;
  request: Request;
  response: Response;
  query: Query;
  /** The scheme and authority by which the client reaches this listener. */
  origin: string;
  /** The encoding of the response. */
  encoding: Encoding;
}

export interface Reply {
  status: number;
  headers?: Record<string, string>;
  body?: Representation | { type: string; text: string };
}

/** The handler of one HTTP method on one resource. */
export interface Method {
  /** The query parameters that it accepts. Any other is an error. */
  parameters?: readonly string[];
  /** The media type of the response, unless that is YANG data. */
  produces?: string;
  ignoresAccept?: boolean;
  /** Returns nothing if it has written the response itself. */
  handle(context: RequestContext): Reply | undefined | Promise<Reply | undefined>;
}

/** The dispatcher derives HEAD and OPTIONS from these methods. */
export type Resource = Partial<Record<'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE', Method>>;
