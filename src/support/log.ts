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
