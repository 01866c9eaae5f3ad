// One NETCONF session on an SSH channel: the hellos, then one rpc at a time, until something ends it.
import type { ServerChannel } from 'ssh2';
import { ManagementError, isAudited, toManagementError } from '../management/errors.js';
import type { Management } from '../management/management.js';
import type { EndReason, RegisteredSession } from '../management/session-registry.js';
import type { Session } from '../management/session.js';
import { messageOf } from '../support/errors.js';
import type { Log } from '../support/log.js';
import { FramingError, MessageReader, frame } from '../support/netconf-framing.js';
import type { XmlElement } from '../support/xml.js';
import { causeForLog } from '../yang/credentials.js';
import { errorXml, helloXml, operationOf, parseMessage, replyXml, serialize, versionOfHello } from './messages.js';
import type { Monitoring } from './monitoring.js';
import { runOperation } from './operations.js';
import { Subscriber } from './subscriber.js';

/** The limit for a hello, and for every message of a user who may write nothing. */
const SMALL_MESSAGE_BYTES = 1 << 20;
const MAX_LOGGED_NAME_LENGTH = 100;

export interface ServerContext {
  management: Management;
  monitoring: Monitoring;
  log: Log;
}

export class NetconfSession {
  private readonly session: RegisteredSession;
  private readonly subscriber: Subscriber;
  private channel: ServerChannel | undefined;
  private version: '1.0' | '1.1' | undefined;
  private timer: NodeJS.Timeout | undefined;
  /** Resolves when the rpc under way has been answered. */
  private answered: Promise<void> = Promise.resolve();
  private onDrain: (() => void) | undefined;

  /** Throws if management admits no further session. `onEnd` is called once, when the last reply has been written. */
  constructor(
    private readonly server: ServerContext,
    login: Session,
    private readonly onEnd: () => void,
  ) {
    const { management, monitoring } = server;
    this.session = management.sessions.open(login, reason => this.closeChannel(reason));
    monitoring.noteStart(this.session);
    this.subscriber = new Subscriber(management, this.session, {
      isWritable: () => !this.channel!.writableNeedDrain,
      abort: () => void this.end('other', 'the subscription has missed notifications'),
      send: xml => {
        monitoring.count(this.session, 'out-notifications');
        this.send(xml);
      },
    });
  }

  /** Serves the channel until the session ends. It never rejects. */
  async run(channel: ServerChannel): Promise<void> {
    this.channel = channel;
    channel.on('error', (error: Error) => void this.end('dropped', error.message));
    channel.on('drain', () => {
      this.onDrain?.();
      this.subscriber.resume();
    });
    try {
      const reader = new MessageReader(channel, SMALL_MESSAGE_BYTES);
      await this.exchangeHellos(reader);
      while (!this.session.hasEnded) await this.serveNext(reader, channel);
    } catch (error) {
      await this.fail(error);
    }
  }

  /** Resolves once all that the session held is free. */
  end(reason: EndReason, cause?: string): Promise<void> {
    return this.server.management.sessions.end(this.session, reason, cause);
  }

  /** Ends the session after the answer to the rpc under way. */
  async stop(): Promise<void> {
    await this.answered;
    await this.end('other', 'the daemon is stopping');
  }

  private async exchangeHellos(reader: MessageReader): Promise<void> {
    const { limits } = this.server.management;
    this.send(helloXml(this.server.monitoring.capabilities, this.session.ref.id));
    this.timer = setTimeout(() => void this.end('timeout', 'no hello came'), 1000 * limits['idle-timeout']);
    // RFC 6242 §4.1 ends a hello with the marker, but ncclient sends chunks if the server's hello has come first.
    const hello = await reader.next(await reader.startsWithChunk());
    this.version = versionOfHello(parseMessage(hello, limits['max-nesting']));
  }

  private async serveNext(reader: MessageReader, channel: ServerChannel): Promise<void> {
    const { management } = this.server;
    this.startIdleTimer();
    // A client that does not read its replies is not read either, so they cannot pile up.
    if (channel.writableNeedDrain) await new Promise<void>(drained => (this.onDrain = drained));
    const limit = management.limits['max-body-size'];
    reader.maxBytes = management.mightWrite(this.session, []) ? limit : Math.min(limit, SMALL_MESSAGE_BYTES);
    const bytes = await reader.next(this.version === '1.1');
    clearTimeout(this.timer);
    if (this.session.hasEnded) return;
    this.answered = this.answer(bytes);
    await this.answered;
    if (!this.session.hasEnded) this.subscriber.resume();
  }

  /** A session that waits for notifications, or for the moment to confirm its commit, is not idle. */
  private startIdleTimer(): void {
    const { limits, sessions } = this.server.management;
    const seconds = limits['netconf-idle-timeout'];
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      if (this.subscriber.isActive || sessions.awaitsConfirmation(this.session)) this.startIdleTimer();
      else void this.end('timeout', `no rpc came for ${seconds} seconds`);
    }, 1000 * seconds);
  }

  private async answer(bytes: Buffer): Promise<void> {
    const { management, monitoring } = this.server;
    const { session, subscriber } = this;
    let rpc: XmlElement | undefined;
    let operation: XmlElement | undefined;
    try {
      rpc = parseMessage(bytes, management.limits['max-nesting']);
      operation = operationOf(rpc);
      monitoring.count(session, 'in-rpcs');
      management.admitRequest(session);
      this.send(replyXml(rpc, await runOperation({ management, monitoring, session, subscriber }, operation)));
    } catch (error) {
      this.refuse(error, rpc, operation);
    }
  }

  private refuse(thrown: unknown, rpc?: XmlElement, operation?: XmlElement): void {
    const { management, monitoring, log } = this.server;
    const { user, address, ref } = this.session;
    const fields = { user, address, session: ref.id, operation: operation?.name.slice(0, MAX_LOGGED_NAME_LENGTH) };
    let error = toManagementError(thrown);
    if (!error) {
      log.error({ ...fields, err: thrown }, 'a management request failed');
      error = new ManagementError('operation-failed', 'the request failed inside the daemon; its log has the cause');
    } else if (!isAudited(thrown)) {
      // Only an error about a node has its cause logged. A syntax error may quote any part of a message.
      const cause = error.path && causeForLog(error.message, management.schema);
      log.warn({ audit: 'refusal', ...fields, tag: error.tag, path: error.path, cause }, 'request refused');
    }
    // RFC 6241 Appendix A: a client of NETCONF 1.0 does not know this tag.
    if (error.tag === 'malformed-message' && this.version === '1.0') {
      error = new ManagementError('operation-failed', error.message, { type: 'rpc' });
    }
    if (!operation) monitoring.count(this.session, 'in-bad-rpcs');
    monitoring.count(this.session, 'out-rpc-errors');
    this.send(replyXml(rpc, errorXml(management.schema, error)));
  }

  /** RFC 6242 §4.2: after an error in the framing, the start of the next message cannot be found. */
  private async fail(error: unknown): Promise<void> {
    if (this.session.hasEnded) return;
    const fault = error instanceof FramingError ? error.fault : undefined;
    if (fault === 'ended') return this.end('dropped');
    // The bytes in place of a chunk's header may be part of a password, so they stay out of the log.
    const cause = fault === 'malformed' ? 'the framing is broken' : messageOf(error);
    if (!this.version) return this.end('bad-hello', cause);
    if (fault)
      this.refuse(
        new ManagementError(fault === 'too-big' ? fault : 'malformed-message', messageOf(error), { type: 'rpc' }),
      );
    return this.end('other', cause);
  }

  private send(xml: string): void {
    if (this.channel?.writable) this.channel.write(frame(serialize(xml), this.version === '1.1'));
  }

  private closeChannel(reason: EndReason): void {
    this.server.monitoring.noteEnd(this.session, reason);
    clearTimeout(this.timer);
    this.subscriber.close();
    this.onDrain?.();
    // The rpc under way may be the one that ends the session, as close-session does, and it still gets its reply.
    void this.answered.then(() => {
      // Without an exit status, the ssh command reports a failure.
      if (this.channel?.writable) this.channel.exit(reason === 'closed' ? 0 : 1);
      this.channel?.end();
      this.onEnd();
    });
  }
}
