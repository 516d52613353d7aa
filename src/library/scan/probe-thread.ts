/** A thread that looks at many new files. Here a read may block, which makes it several times cheaper. */
import { on } from 'node:events';
import { closeSync, openSync, readSync } from 'node:fs';
import { parentPort, type MessagePort } from 'node:worker_threads';
import { messageOf, systemCodeOf } from '../../common/errors.js';
import { fromKey } from '../paths.js';
import type { Batch, Outcome } from './probe-batches.js';
import { probeFile } from './quick-probe.js';

/** Holds all that is read of a usual file, and is used again for the next. */
const arena = Buffer.allocUnsafeSlow(4 * 1024 * 1024);

async function lookAt({ key, sizeBytes }: Batch[number]): Promise<Outcome> {
  const path = fromKey(key);
  const descriptor = openSync(path, 'r');
  let used = 0;
  const read = async (startOffset: number, length: number): Promise<Buffer> => {
    const buffer = used + length <= arena.length ? arena.subarray(used, (used += length)) : Buffer.allocUnsafe(length);
    return buffer.subarray(0, readSync(descriptor, buffer, 0, length, startOffset));
  };
  try {
    return { look: await probeFile({ path, sizeBytes, read }, true) };
  } finally {
    closeSync(descriptor);
  }
}

const port = parentPort as MessagePort;
for await (const [batch] of on(port, 'message')) {
  const outcomes: Outcome[] = [];
  for (const file of batch as Batch) {
    // An error loses its code on the way to another thread.
    const asData = (error: unknown): Outcome => ({ error: { code: systemCodeOf(error) ?? messageOf(error) } });
    outcomes.push(await lookAt(file).catch(asData));
  }
  port.postMessage(outcomes);
}
