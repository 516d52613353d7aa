/** A thread that probes many new files. It can use blocking reads, which are several times cheaper. */
import { on } from 'node:events';
import { closeSync, openSync, readSync } from 'node:fs';
import { parentPort, type MessagePort } from 'node:worker_threads';
import { messageOf, systemCodeOf } from '../../common/errors.js';
import { fromKey } from '../paths.js';
import type { Batch, Outcome } from './probe-batches.js';
import { probeFile } from './quick-probe.js';

/** This buffer holds everything that is read from a typical file, and is reused for the next file. */
const arena = Buffer.allocUnsafeSlow(4 * 1024 * 1024);

async function probe({ key, sizeBytes }: Batch[number]): Promise<Outcome> {
  const path = fromKey(key);
  const descriptor = openSync(path, 'r');
  let used = 0;
  const read = async (startOffset: number, length: number): Promise<Buffer> => {
    const buffer = used + length <= arena.length ? arena.subarray(used, (used += length)) : Buffer.allocUnsafe(length);
    return buffer.subarray(0, readSync(descriptor, buffer, 0, length, startOffset));
  };
  try {
    return { result: await probeFile({ path, sizeBytes, read }, true) };
  } finally {
    closeSync(descriptor);
  }
}

const port = parentPort as MessagePort;
for await (const [batch] of on(port, 'message')) {
  const outcomes: Outcome[] = [];
  for (const file of batch as Batch) {
    // An error loses its code when it is posted to another thread, so the code is sent as plain data.
    const asData = (error: unknown): Outcome => ({ error: { code: systemCodeOf(error) ?? messageOf(error) } });
    outcomes.push(await probe(file).catch(asData));
  }
  port.postMessage(outcomes);
}
