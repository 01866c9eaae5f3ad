// The logging interface that every layer writes to.

export type LogLevel = 'debug' | 'info' | 'warn' | 'error';

/** Put users' text in the fields, not in the message. Never log a secret. */
export type Log = Record<LogLevel, (fields: object, message: string) => void>;

export type LogEntry = [level: LogLevel, fields: object, message: string];

/** Creates a log that passes each entry to a function. Worker threads use it to log through the main thread. */
export function logTo(write: (entry: LogEntry) => void): Log {
  const at = (level: LogLevel) => (fields: object, message: string) => write([level, fields, message]);
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}

export const silentLog: Log = logTo(() => {});

const WARNING_INTERVAL_MS = 10_000;

/**
 * For a warning that clients can cause at any rate. The first is logged at once. Those in the next ten seconds become
 * one line, which has their number as `count`.
 */
export function throttledWarning(log: Log, message: string): (fields?: object) => void {
  let isPaused = false;
  let count = 0;
  let latest: object | undefined;
  const flush = () => {
    isPaused = count > 0;
    if (!isPaused) return;
    log.warn({ ...latest, count }, message);
    count = 0;
    setTimeout(flush, WARNING_INTERVAL_MS).unref();
  };
  return fields => {
    latest = fields;
    count++;
    if (!isPaused) flush();
  };
}
