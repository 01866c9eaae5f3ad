// The entry point of the management layer. RESTCONF, like any other protocol, decodes a request, calls one of these
// methods with the user's session, and encodes the result.
import type { Datastore } from '../datastore/datastore.js';
import type { Log } from '../support/log.js';
import type { Credentials, HangUpTest } from '../support/login.js';
import { RateLimiter } from '../support/rate-limit.js';
import type { YangEngine } from '../yang/engine.js';
import { DataError } from '../yang/error.js';
import type { LocationOf } from '../yang/library.js';
import type { Schema, SchemaNode } from '../yang/schema.js';
import type { Path } from '../yang/steps.js';
import type { Tree } from '../yang/tree.js';
import type { Operation, ReadRights, StateProvider } from './application.js';
import { Candidate } from './candidate.js';
import { commit, type CommitOptions, type CommitResult } from './commit.js';
import { editing, type ConfigEditor } from './edit.js';
import { TemporaryError } from './errors.js';
import { EventLog, configChangeEvent, confirmationEvent } from './events.js';
import { NACM } from './nacm/rules.js';
import {
  OperationRegistry,
  authorizeOperation,
  type OperationInfo,
  type OperationRequest,
  type OperationResult,
} from './operations.js';
import { read, type ReadRequest, type ReadResult, type StateSource } from './read.js';
import { REVISION_OPERATIONS, cancelCommit, revisionState } from './revisions.js';
import { Authenticator, type Session } from './session.js';
import { SessionRegistry } from './session-registry.js';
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
  readonly candidate: Candidate;
  readonly sessions: SessionRegistry;
  private readonly context: ManagementContext;
  private readonly authenticator: Authenticator;
  private readonly operations: OperationRegistry;
  private readonly stateSources: StateSource[];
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
    this.candidate = new Candidate(this.context);
    datastore.onRevision((revision, _previous, address, sessionId) =>
      events.add(configChangeEvent(revision, address, sessionId)),
    );
    datastore.onConfirmation(event => events.add(confirmationEvent(event)));
    this.sessions = new SessionRegistry(this.context, this.candidate);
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

  /** Whether the user may log in with this public key, which is in SSH's wire format. */
  acceptsKey(user: string, key: Buffer): boolean {
    return this.authenticator.acceptsKey(user, key);
  }

  loginWithKey(user: string, key: Buffer, isSigned: () => boolean, address?: string): Session {
    return this.authenticator.loginWithKey(user, key, isSigned, address);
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
    const draft = request.datastore === 'candidate' ? this.candidate.draft : undefined;
    return read(this.context, this.stateSources, session, request, draft);
  }

  /** Adds a protocol's own state, for readers of any protocol. */
  addState(provider: StateProvider): void {
    this.stateSources.push(provider);
  }

  /** The paths of the nodes that an XPath expression selects in data that a read has given. */
  selectByXPath(xpath: string, data: Tree): Promise<string[]> {
    return this.context.yang.select(xpath, data);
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
    return commit(this.context, session, { ...options, origin: 'edit' }, editing(makeEdits));
  }

  /** Runs every check of a commit on the running configuration with these edits, whoever holds a lock. */
  async validate(session: Session, makeEdits: (editor: ConfigEditor) => void): Promise<void> {
    await commit(this.context, session, { origin: 'edit', dryRun: true, validateOnly: true }, editing(makeEdits));
  }

  /** Undoes the confirmed commit of this session, or the one with this persist id (RFC 6241 §8.4.4.1). */
  async cancelCommit(session: Session, persistId?: string): Promise<void> {
    const { context } = this;
    const access = session.accessUnder(this.schema, context.datastore.current.config);
    await cancelCommit({ context, session, access, commitOptions: {} }, { persistId, mayOverride: false });
  }

  /** For an rpc that the protocol implements itself: checks the user's right, and then reads and validates the input. */
  async admitOperation(session: Session, rpc: SchemaNode, readInput: () => Tree): Promise<Tree> {
    authorizeOperation(this.context, session, rpc);
    return this.context.yang.validateInput(rpc, readInput(), {});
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
  yangLibrary(locationOf: LocationOf, datastores?: string[]): Tree {
    return this.context.yang.library(locationOf, datastores);
  }

  /** The YANG text of a module or a submodule, if the library has it. */
  moduleText(name: string, revision?: string): string | undefined {
    return this.context.yang.source(name, revision);
  }
}
