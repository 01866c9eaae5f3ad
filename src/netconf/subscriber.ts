// A session's subscription to notifications (RFC 5277). The session goes on answering rpcs meanwhile.
import { ManagementError } from '../management/errors.js';
import type { Management } from '../management/management.js';
import type { Session } from '../management/session.js';
import {
  ReplayTimeError,
  type Notification,
  type NotificationSink,
  type Subscription,
} from '../management/subscription.js';
import { quote } from '../support/errors.js';
import { childNamed, type XmlElement } from '../support/xml.js';
import type { Tree } from '../yang/tree.js';
import { encodeXml } from '../yang/xml-encode.js';
import { filterOf } from './parameters.js';
import { compileSubtreeFilter } from './subtree-filter.js';

export const STREAM = 'NETCONF';

/** The session's side of its subscription. */
export interface NotificationOutput extends Pick<NotificationSink, 'isWritable' | 'abort'> {
  send(xml: string): void;
}

export class Subscriber {
  private subscription: Subscription | undefined;
  /** Set from create-subscription until its reply has been sent. */
  private waitingSink: NotificationSink | undefined;

  constructor(
    private readonly management: Management,
    private readonly session: Session,
    private readonly output: NotificationOutput,
  ) {}

  get isActive(): boolean {
    return this.subscription !== undefined;
  }

  async subscribe(input: Tree, element: XmlElement): Promise<void> {
    const { schema } = this.management;
    // RFC 5277 §6.5.
    if (this.isActive) throw new ManagementError('operation-failed', 'the session has a subscription already');
    if (input.stream !== STREAM) {
      throw new ManagementError('invalid-value', `there is no stream ${quote(String(input.stream))}, only ${STREAM}`);
    }
    const given = childNamed(element, 'filter');
    const filter = given && filterOf(schema, given);
    const timeOf = (name: string) => (name in input ? parseTime(name, childNamed(element, name)!.text) : undefined);
    const options = { startTime: timeOf('startTime'), stopTime: timeOf('stopTime') };
    const xpath = filter && 'xpath' in filter ? filter.xpath : undefined;
    const subtree =
      filter && 'subtree' in filter && compileSubtreeFilter(schema, { children: schema.notifications }, filter.subtree);
    this.subscription = await this.management
      .subscribe(this.session, { ...options, filter: xpath })
      .catch(withTagOfRfc5277);
    this.waitingSink = this.sinkFor(
      ({ node, content }) => !subtree || subtree({ [node.member]: content }) !== undefined,
    );
  }

  /** Call it after each reply, so that none of a replay comes before the "ok", and whenever the output has room again. */
  resume(): void {
    const sink = this.waitingSink;
    this.waitingSink = undefined;
    if (sink) this.subscription?.start(sink);
    else this.subscription?.resume();
  }

  close(): void {
    this.subscription?.close();
    this.subscription = undefined;
  }

  private sinkFor(isSelected: (notification: Notification) => boolean): NotificationSink {
    const { schema } = this.management;
    const send = ({ time, node, content }: Notification) =>
      this.output.send(
        `<notification xmlns="${schema.modules.get('notifications')!.namespace}">` +
          `<eventTime>${new Date(time).toISOString()}</eventTime>` +
          `${encodeXml(schema, node.parent!, { [node.member]: content })}</notification>`,
      );
    const announce = (name: string) =>
      send({ time: Date.now(), node: schema.notifications.get(`nc-notifications:${name}`)!, content: {} });
    return {
      isWritable: () => this.output.isWritable(),
      abort: () => this.output.abort(),
      send: notification => isSelected(notification) && send(notification),
      replayComplete: () => announce('replayComplete'),
      complete: () => {
        this.close();
        announce('notificationComplete');
      },
    };
  }
}

function parseTime(name: string, text: string): number {
  const time = Date.parse(text.trim());
  if (!Number.isNaN(time)) return time;
  throw new ManagementError('bad-element', `${name} is no valid time`, { info: { 'bad-element': name } });
}

/** RFC 5277 §2.1.1 has tags of its own for the times that management refuses. */
function withTagOfRfc5277(error: unknown): never {
  if (!(error instanceof ReplayTimeError)) throw error;
  const info = { 'bad-element': error.fault === 'early-stop' ? 'stopTime' : 'startTime' };
  throw new ManagementError(error.fault === 'no-start' ? 'missing-element' : 'bad-element', error.message, { info });
}
