import type { Request, Response } from 'express';
import type { Access } from '../access/access.js';
import type { Services } from '../services.js';
import type { Limits } from '../settings.js';
import type { Query } from './query.js';
import type { Encoding, Representation } from './representation.js';

/** What is known of a request once its user has logged in. */
export interface Session {
  user: string;
  address?: string;
  /** The scheme and authority by which the client reaches this listener. */
  origin: string;
  /** As they were when the request came. An edit is checked again in the commit queue. */
  access: Access;
  limits: Limits;
  /** The refusal, if one follows, has its audit line already. */
  audited?: boolean;
}

/** A request to a resource, with all that its handler needs. */
export interface Exchange extends Services {
  request: Request;
  response: Response;
  session: Session;
  query: Query;
  /** That of the answer. */
  encoding: Encoding;
}

export interface Reply {
  status: number;
  headers?: Record<string, string>;
  body?: Representation | { type: string; text: string };
}

export interface Method {
  /** The query parameters that it takes. */
  parameters?: readonly string[];
  /** The media type of the answer, unless that is YANG data. */
  produces?: string;
  ignoresAccept?: boolean;
  /** Gives nothing if it has answered by itself. */
  handle(exchange: Exchange): Reply | undefined | Promise<Reply | undefined>;
}

/** HEAD and OPTIONS follow from these. */
export type Resource = Partial<Record<'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE', Method>>;

export function sessionOf(response: Response): Session {
  return response.locals.session as Session;
}
