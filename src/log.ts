import { pino, type Logger } from 'pino';
import pretty from 'pino-pretty';

export type Log = Logger;

export const LOG_LEVELS = ['silent', 'error', 'warn', 'info', 'debug'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** Logs to standard error: readable lines on a terminal, JSON lines anywhere else. */
export function createLog(level: LogLevel): Log {
  const destination = process.stderr.isTTY ? pretty({ destination: 2, sync: true }) : process.stderr;
  return pino({ level, base: undefined }, destination);
}
