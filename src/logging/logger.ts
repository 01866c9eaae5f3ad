// The daemon's log: one line of JSON for each entry, on standard error and at the configured syslog destinations.
import { pino, type Logger } from 'pino';
import { messageOf } from '../support/errors.js';
import type { Log, LogLevel } from '../support/log.js';
import { isAtLeast, openSyslog, syslogMessage, type SyslogDestination, type SyslogSender } from './syslog.js';

const COMPLAINT_INTERVAL_MS = 60_000;

export class DaemonLogger {
  readonly log: Log;
  private readonly logger: Logger;
  private readonly stderr = pino.destination({ fd: 2, sync: true });
  private syslogs = new Map<string, { destination: SyslogDestination; sender: SyslogSender }>();

  constructor(private readonly level: LogLevel) {
    const output = {
      [pino.symbols.needsMetadataGsym]: true,
      lastLevel: 0,
      write: (line: string) => this.write(pino.levels.labels[output.lastLevel] as LogLevel, line),
    };
    const formatters = { level: (label: string) => ({ level: label }) };
    this.log = this.logger = pino({ level, base: null, timestamp: pino.stdTimeFunctions.isoTime, formatters }, output);
    // A full disk or a closed pipe behind standard error must not stop the service.
    this.stderr.on('error', () => {});
  }

  /** A destination that stays keeps its connection. */
  sendTo(destinations: SyslogDestination[]): void {
    const before = this.syslogs;
    this.syslogs = new Map();
    for (const destination of destinations) {
      const key = JSON.stringify(destination);
      this.syslogs.set(key, before.get(key) ?? { destination, sender: this.open(destination) });
    }
    for (const [key, { sender }] of before) if (!this.syslogs.has(key)) sender.close();
    this.logger.level = destinations.reduce(
      (least, { level }) => (isAtLeast(level, least) ? least : level),
      this.level,
    );
  }

  private open(destination: SyslogDestination): SyslogSender {
    let complainedAt = -Infinity;
    return openSyslog(destination, error => {
      if (performance.now() - complainedAt < COMPLAINT_INTERVAL_MS) return;
      complainedAt = performance.now();
      setImmediate(() => this.log.warn({ destination, error: messageOf(error) }, 'syslog messages are being lost'));
    });
  }

  private write(level: LogLevel, line: string): void {
    if (isAtLeast(level, this.level)) this.stderr.write(line);
    for (const { destination, sender } of this.syslogs.values()) {
      if (isAtLeast(level, destination.level)) sender.send(syslogMessage(destination.facility, level, line.trimEnd()));
    }
  }
}
