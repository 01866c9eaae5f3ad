// The entry point of the management layer. RESTCONF, like any other protocol, decodes a request, calls one of these
// methods with the user's session, and encodes the result.
import type { Datastore } from '../datastore/datastore.js';
import type { Log } from '../support/log.js';
import type { Credentials, HangUpTest } from '../support/login.js';
import { RateLimiter } from '../support/rate-limit.js';
import type { YangEngine } from '../yang/engine.js';
import { DataError } from '../yang/error.js';
import type { Path } from '../yang/path.js';
import type { Schema } from '../yang/schema.js';
import type { Tree } from '../yang/tree.js';
import type { Operation, ReadRights, StateProvider } from './application.js';
import { commit, type CommitOptions, type CommitResult } from './commit.js';
import { ConfigEditor } from './edit.js';
import { TemporaryError } from './errors.js';
import { EventLog, configChangeEvent } from './events.js';
import { NACM } from './nacm/rules.js';
import { OperationRegistry, type OperationInfo, type OperationRequest, type OperationResult } from './operations.js';
import { read, type ReadRequest, type ReadResult, type StateSource } from './read.js';
import { REVISION_OPERATIONS, revisionState } from './revisions.js';
import { Authenticator, type Session } from './session.js';
import { limitsOf, type Limits } from './settings.js';
import { Subscription, type SubscriptionOptions } from './subscription.js';

export interface ManagementOptions {
  yang: YangEngine;
  datastore: Datastore;
  adminPassword: string;
  log: Log;
  state: readonly StateProvider[];
  /** The application's operations, by "module:rpc". Those of altod-system are built in. */
  operations: ReadonlyMap<string, Operation>;
}

/** What the functions of this folder share. Protocols never see it. */
export interface ManagementContext extends Pick<ManagementOptions, 'yang' | 'datastore' | 'log'> {
  events: EventLog;
  /** The counters of RFC 8341 §3.5.2, by the names of their leaves. */
  denials: Record<'denied-operations' | 'denied-data-writes' | 'denied-notifications', number>;
}

/** One instance serves every protocol. Pass whatever a method throws to toManagementError. */
export class Management {
  readonly schema: Schema;
  private readonly context: ManagementContext;
  private readonly authenticator: Authenticator;
  private readonly operations: OperationRegistry;
  private readonly stateSources: readonly StateSource[];
  private readonly requestRates = new RateLimiter();

  constructor({ yang, datastore, log, adminPassword, state, operations }: ManagementOptions) {
    const events = new EventLog();
    const denials = { 'denied-operations': 0, 'denied-data-writes': 0, 'denied-notifications': 0 };
    const denialState = { member: NACM, read: () => ({ [NACM]: { ...denials } }) };
    this.schema = yang.schema;
    this.context = { yang, datastore, log, events, denials };
    this.authenticator = new Authenticator(adminPassword, () => datastore.current.config);
    this.operations = new OperationRegistry(this.context, REVISION_OPERATIONS, operations);
    this.stateSources = [...state, revisionState(datastore), denialState];
    datastore.onRevision((revision, _previous, address) => events.add(configChangeEvent(revision, address)));
  }

  /** The limits in the current configuration. */
  get limits(): Limits {
    return limitsOf(this.schema, this.context.datastore.current.config);
  }

  /** Calls the listener with the limits now, and again after each commit. */
  watchLimits(listener: (limits: Limits) => void): void {
    listener(this.limits);
    this.context.datastore.onRevision(() => listener(this.limits));
  }

  /** Opens a session. A failure is answered after a delay, which grows with each failure from that address. */
  login(credentials: Credentials, address?: string, hasHungUp?: HangUpTest): Promise<Session> {
    return this.authenticator.login(credentials, address, hasHungUp);
  }

  /** Log the name of a failed login only if this is true. Any other name may be a password in the wrong field. */
  hasUser(user: string): boolean {
    return this.authenticator.hasUser(user);
  }

  /** Counts one request against the user's rate limit, and throws if it exceeds the limit. */
  admitRequest({ user }: Session): void {
    const rate = this.limits['max-request-rate'];
    if (this.requestRates.admit(user, rate)) return;
    throw new TemporaryError('rate-limit', `a user may send ${rate} requests a second`, 1);
  }

  read(session: Session, request: ReadRequest): Promise<ReadResult> {
    return read(this.context, this.stateSources, session, request);
  }

  /** Whether any edit at this path or below it could be permitted. Ask before reading a large edit. */
  mightWrite(session: Session, path: Path): boolean {
    return session.accessUnder(this.schema, this.context.datastore.current.config).mightWriteWithin(path);
  }

  /** Counts an edit that is refused unread because of mightWrite, and returns the error for it. */
  denyWrite(): DataError {
    this.context.denials['denied-data-writes']++;
    return new DataError('access-denied', 'the access rules do not let this user write the node');
  }

  /**
   * Commits what "makeEdits" does with the editor. It runs in the commit queue, so whatever it checks still holds when
   * the result is stored. It runs again if another replica commits first.
   */
  edit(session: Session, options: CommitOptions, makeEdits: (editor: ConfigEditor) => void): Promise<CommitResult> {
    return commit(this.context, session, { ...options, origin: 'edit' }, (current, access) => {
      const editor = new ConfigEditor(current, access);
      makeEdits(editor);
      return editor.result;
    });
  }

  /** The implemented operations, as "module:rpc". */
  operationNames(): string[] {
    return this.operations.names();
  }

  /** Throws if the operation is unknown or not implemented. */
  describeOperation(name: string): OperationInfo {
    return this.operations.describe(name);
  }

  invoke(session: Session, name: string, request: OperationRequest): Promise<OperationResult> {
    return this.operations.invoke(session, name, request);
  }

  /** Checks the options and returns a subscription, which delivers nothing until it is started. */
  subscribe(session: Session, options: SubscriptionOptions): Promise<Subscription> {
    return Subscription.create(this.context, session, options);
  }

  /**
   * Publishes the notification "module:notification". "subject" is the instance identifier of the node that it is
   * about: a user who may not read that node does not receive it. Content that may quote other nodes is a function of
   * the subscriber's rights.
   */
  notify(name: string, content: Tree | ((rights: ReadRights) => Tree), subject?: string): void {
    const { events, datastore } = this.context;
    events.add({
      name,
      subject,
      contentFor: access =>
        typeof content === 'function' ? content(access.rightsIn(datastore.current.config)) : content,
    });
  }

  /** When the log of notifications for replay was created, in RFC 3339 form. */
  get replayLogCreationTime(): string {
    return this.context.events.created;
  }

  /** The state trees of ietf-yang-library (RFC 8525). The protocol says where it serves the text of each module. */
  yangLibrary(locationOf: (name: string, revision?: string) => string): Tree {
    return this.context.yang.library(locationOf);
  }

  /** The YANG text of a module or a submodule, if the library has it. */
  moduleText(name: string, revision?: string): string | undefined {
    return this.context.yang.source(name, revision);
  }
}
