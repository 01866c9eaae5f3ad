// What the handler of an operation that NETCONF itself defines is given.
import type { Management } from '../management/management.js';
import type { RegisteredSession } from '../management/session-registry.js';
import type { XmlElement } from '../support/xml.js';
import type { Tree } from '../yang/tree.js';
import type { Monitoring } from './monitoring.js';
import type { Subscriber } from './subscriber.js';

/** What the operations of one session work with. */
export interface SessionContext {
  management: Management;
  monitoring: Monitoring;
  session: RegisteredSession;
  subscriber: Subscriber;
}

export interface Call extends SessionContext {
  /** The validated parameters, with their defaults. An anyxml among them is empty: its content is in `element`. */
  input: Tree;
  /** The element of the operation. */
  element: XmlElement;
}

/** Returns the content of the reply, or nothing for "ok". */
export type Handler = (call: Call) => Promise<string | void>;
