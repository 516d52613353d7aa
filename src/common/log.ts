import { pino, type Logger } from 'pino';

export type Log = Logger;

export const LOG_LEVELS = ['silent', 'error', 'warn', 'info', 'debug'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** Logs to standard error: readable lines on a terminal, JSON lines anywhere else. */
export async function createLog(level: LogLevel): Promise<Log> {
  const pretty = process.stderr.isTTY ? (await import('pino-pretty')).default : undefined;
  const destination = pretty?.({ destination: 2, sync: true }) ?? process.stderr;
  return pino({ level, base: undefined }, destination);
}
