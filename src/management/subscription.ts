// One user's subscription to notifications (RFC 5277 §2.1): replay, filters, access control and flow control.
import type { SchemaNode } from '../yang/schema.js';
import type { Tree } from '../yang/tree.js';
import { withoutUnsupported } from '../yang/walk.js';
import { ManagementError } from './errors.js';
import { CONFIG_CHANGE, type LoggedEvent } from './events.js';
import type { ManagementContext } from './management.js';
import type { UserAccess } from './nacm/access.js';
import type { Session } from './session.js';

/** setTimeout fires at once for any longer delay. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

export interface SubscriptionOptions {
  /** Begin with a replay of the events since this time, in milliseconds since the epoch. */
  startTime?: number;
  /** End the subscription at this time. It needs a start time. */
  stopTime?: number;
  /** An XPath expression that selects the notifications to deliver. */
  filter?: string;
}

/** The times of a replay are refused. RESTCONF and NETCONF give each fault a different tag. */
export class ReplayTimeError extends ManagementError {
  constructor(
    readonly fault: 'future-start' | 'no-start' | 'early-stop',
    message: string,
  ) {
    super('invalid-value', message);
  }
}

export interface Notification {
  /** In milliseconds since the epoch. */
  time: number;
  node: SchemaNode;
  content: Tree;
}

/** The protocol's side of a subscription. */
export interface NotificationSink {
  /** While this is false, delivery pauses. Call the subscription's "resume" when it turns true again. */
  isWritable(): boolean;
  send(notification: Notification): void;
  /** All replayed events have been sent (RFC 5277 §3.3.2). */
  replayComplete(): void;
  /** The stop time has passed, and nothing more follows. */
  complete(): void;
  /** The subscription has failed. The client must be able to tell, since it may have missed events. */
  abort(): void;
}

/** Reads the event log on behalf of one session, and passes on what that user may see. */
export class Subscription {
  /** Set from the start of the subscription until its end. */
  private sink: NotificationSink | undefined;
  /** The position in the log of the next event to deliver. */
  private position = 0;
  /** The position at which the replay ends. It is cleared once the sink has been told. */
  private replayEnd: number | undefined;
  private stopTimer: NodeJS.Timeout | undefined;
  /** Later events wait while the filter is evaluated, so that they keep their order. */
  private isFiltering = false;

  private constructor(
    private readonly context: ManagementContext,
    private readonly session: Session,
    private readonly options: SubscriptionOptions,
  ) {}

  static async create(
    context: ManagementContext,
    session: Session,
    options: SubscriptionOptions,
  ): Promise<Subscription> {
    const { startTime, stopTime, filter } = options;
    if (startTime !== undefined && startTime > Date.now()) {
      throw new ReplayTimeError('future-start', 'start-time lies in the future');
    }
    if (stopTime !== undefined && (startTime === undefined || startTime >= stopTime)) {
      throw new ReplayTimeError(
        startTime === undefined ? 'no-start' : 'early-stop',
        'stop-time needs an earlier start-time',
      );
    }
    // Evaluate the filter once on an empty notification, so that a malformed one is refused now.
    if (filter !== undefined) await context.yang.matches(filter, { [CONFIG_CHANGE]: {} });
    return new Subscription(context, session, options);
  }

  start(sink: NotificationSink): void {
    const { events } = this.context;
    const replays = this.options.startTime !== undefined;
    this.sink = sink;
    this.position = replays ? events.start : events.end;
    this.replayEnd = replays ? events.end : undefined;
    events.listeners.add(this.resume);
    this.resume();
  }

  /** Ends the subscription. The sink receives no further call. */
  close(): void {
    this.sink = undefined;
    clearTimeout(this.stopTimer);
    this.context.events.listeners.delete(this.resume);
  }

  /** Delivers the waiting events. It never throws, because a commit must not fail on account of one subscriber. */
  readonly resume = (): void => {
    const { sink } = this;
    if (!sink || this.isFiltering) return;
    this.deliver(sink).catch((error: unknown) => {
      this.context.log.error({ user: this.session.user, err: error }, 'a notification could not be sent');
      this.abort();
    });
  };

  private async deliver(sink: NotificationSink): Promise<void> {
    const { events, yang, datastore } = this.context;
    const { startTime = -Infinity, stopTime = Infinity, filter } = this.options;
    const { config } = datastore.current;
    const hasMissedEvents = this.position < events.start;
    if (hasMissedEvents || this.session.isRevokedBy(config)) return this.abort();
    const access = this.session.accessUnder(yang.schema, config);
    while (this.sink && sink.isWritable()) {
      if (this.position === this.replayEnd) {
        this.replayEnd = undefined;
        sink.replayComplete();
      }
      if (this.position === events.end) return this.completeAt(stopTime);
      const event = events.at(this.position++);
      if (event.time < startTime || event.time > stopTime) continue;
      const notification = this.authorize(event, access);
      if (!notification) continue;
      if (filter !== undefined) return this.sendIfSelected(notification, filter);
      sink.send(notification);
    }
  }

  /** Completes the subscription if the stop time has passed, and otherwise sets a timer for it. */
  private completeAt(stopTime: number): void {
    const { sink } = this;
    if (!sink) return;
    clearTimeout(this.stopTimer);
    const remaining = stopTime - Date.now();
    if (remaining > 0) {
      this.stopTimer = setTimeout(this.resume, Math.min(remaining, MAX_TIMEOUT_MS));
      return;
    }
    this.close();
    sink.complete();
  }

  private abort(): void {
    const { sink } = this;
    this.close();
    sink?.abort();
  }

  /** Returns the event as the user may see it, or counts a denial and returns nothing. */
  private authorize({ name, time, subject, contentFor }: LoggedEvent, access: UserAccess): Notification | undefined {
    const node = access.schema.notifications.get(name);
    // A deviation may have removed the notification.
    if (!node) return undefined;
    const isPermitted = access.permits('read', [{ node }]) && (!subject || access.mayReadIdentifier(subject));
    if (isPermitted) return { time, node, content: withoutUnsupported(node, contentFor(access)) };
    this.context.denials['denied-notifications']++;
    return undefined;
  }

  /** The filter runs after access control, so it cannot be used to test hidden values. */
  private async sendIfSelected(notification: Notification, filter: string): Promise<void> {
    this.isFiltering = true;
    const isSelected = await this.context.yang.matches(filter, { [notification.node.member]: notification.content });
    this.isFiltering = false;
    if (isSelected) this.sink?.send(notification);
    this.resume();
  }
}
