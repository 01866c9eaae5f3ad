// The daemon's log: one line for each entry, on standard error and at the configured syslog destinations. Lines are
// JSON, except on a terminal.
import { setTimeout as sleep } from 'node:timers/promises';
import { isatty } from 'node:tty';
import { pino, type Logger } from 'pino';
import { messageOf } from '../support/errors.js';
import type { Log, LogLevel } from '../support/log.js';
import { LineWriter } from './line-writer.js';
import { isAtLeast, openSyslog, syslogMessage, type SyslogDestination, type SyslogSender } from './syslog.js';
import { textLine } from './text-line.js';

/** How lines look on standard error. "auto" is text on a terminal, and JSON elsewhere. */
export type LogFormat = 'auto' | 'json' | 'text';

const COMPLAINT_INTERVAL_MS = 60_000;
/** How long the end of the process waits for syslog, and then for the reader of standard error. */
const LAST_LINES_MS = 1000;

export class DaemonLogger {
  readonly log: Log;
  private readonly logger: Logger;
  private readonly stderr = new LineWriter(2, lines => this.format(describeLoss(lines)));
  private readonly format: (jsonLine: string) => string;
  private droppedBySyslog = 0;
  private syslogs = new Map<string, { destination: SyslogDestination; sender: SyslogSender }>();

  constructor(
    private readonly level: LogLevel,
    format: LogFormat,
  ) {
    this.format = format === 'text' || (format === 'auto' && isatty(2)) ? textLine : line => line;
    const output = {
      [pino.symbols.needsMetadataGsym]: true,
      lastLevel: 0,
      write: (line: string) => this.write(pino.levels.labels[output.lastLevel] as LogLevel, line),
    };
    const formatters = { level: (label: string) => ({ level: label }) };
    this.log = this.logger = pino({ level, base: null, timestamp: pino.stdTimeFunctions.isoTime, formatters }, output);
    process.on('exit', () => this.stderr.flush(LAST_LINES_MS));
  }

  get droppedLines(): Record<'stderr' | 'syslog', number> {
    return { stderr: this.stderr.dropped, syslog: this.droppedBySyslog };
  }

  /** Gives the syslog messages that are under way a moment to leave. Later lines go to standard error alone. */
  async close(): Promise<void> {
    const closing = [...this.syslogs.values()].map(({ sender }) => sender.close());
    this.syslogs.clear();
    await Promise.race([Promise.all(closing), sleep(LAST_LINES_MS)]);
  }

  /** A destination that stays keeps its connection. */
  sendTo(destinations: SyslogDestination[]): void {
    const before = this.syslogs;
    this.syslogs = new Map();
    for (const destination of destinations) {
      const key = JSON.stringify(destination);
      this.syslogs.set(key, before.get(key) ?? { destination, sender: this.open(destination) });
    }
    for (const [key, { sender }] of before) if (!this.syslogs.has(key)) void sender.close();
    this.logger.level = destinations.reduce(
      (least, { level }) => (isAtLeast(level, least) ? least : level),
      this.level,
    );
  }

  private open(destination: SyslogDestination): SyslogSender {
    let complainedAt = -Infinity;
    return openSyslog(destination, error => {
      this.droppedBySyslog++;
      if (performance.now() - complainedAt < COMPLAINT_INTERVAL_MS) return;
      complainedAt = performance.now();
      setImmediate(() => this.log.warn({ destination, error: messageOf(error) }, 'syslog messages are being lost'));
    });
  }

  private write(level: LogLevel, line: string): void {
    if (isAtLeast(level, this.level)) this.stderr.write(this.format(line));
    for (const { destination, sender } of this.syslogs.values()) {
      if (isAtLeast(level, destination.level)) sender.send(syslogMessage(destination, level, line.trimEnd()));
    }
  }
}

function describeLoss(lines: number): string {
  return `${JSON.stringify({ level: 'warn', time: new Date().toISOString(), lines, msg: 'log lines were dropped' })}\n`;
}
