export type LogLevel = 'debug' | 'info' | 'warn' | 'error';

/** Users' text belongs in the fields, and secrets nowhere. */
export type Log = Record<LogLevel, (fields: object, message: string) => void>;

export type LogEntry = [level: LogLevel, fields: object, message: string];

/** A log that hands each entry to a function: threads use it to write through the main one. */
export function logTo(write: (entry: LogEntry) => void): Log {
  const at = (level: LogLevel) => (fields: object, message: string) => write([level, fields, message]);
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}

export const silentLog: Log = logTo(() => {});
