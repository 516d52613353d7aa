import { constants } from 'node:os';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
type StopSignal = (typeof STOP_SIGNALS)[number];

export function say(line: string): void {
  console.log(line);
}

export function warn(message: string): void {
  console.error(`Warning: ${message}`);
}

/** Gives the exit status that a shell expects of a command that was ended by a signal. */
export function exitStatusAfter(stop: AbortSignal): number {
  return 128 + constants.signals[stop.reason as StopSignal];
}

/**
 * Gives an AbortSignal that aborts when the process is asked to stop, with the OS signal's name as the reason. Further
 * signals change nothing, because under `npm start` one Ctrl-C arrives twice: from the terminal and from npm.
 */
export function stopRequest(): AbortSignal {
  const controller = new AbortController();
  for (const name of STOP_SIGNALS) process.on(name, () => controller.abort(name));
  return controller.signal;
}
