import { setFlagsFromString } from 'node:v8';

/**
 * V8 sizes its heap by the machine's memory, and would keep several times as much garbage as the server has data.
 * Starting a worker thread undoes the first flag, so this must then be called again.
 */
export function keepHeapSmall(): void {
  setFlagsFromString('--semi-space-growth-factor=1');
  setFlagsFromString('--heap-growing-percent=25');
}
