import { setFlagsFromString } from 'node:v8';

/**
 * V8 sizes its heap by the machine's memory, and would keep several times as much garbage as the server has data.
 * Starting a worker thread resets the first flag, so call this function again after starting one.
 */
export function keepHeapSmall(): void {
  setFlagsFromString('--semi-space-growth-factor=1');
  setFlagsFromString('--heap-growing-percent=25');
}
