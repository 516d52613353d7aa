import { on } from 'node:events';
import { Worker } from 'node:worker_threads';
import { keepHeapSmall } from '../../common/heap.js';
import { keyOf } from '../paths.js';
import { probeFile, type ProbeResult } from './quick-probe.js';
import type { FoundFile } from './walk.js';

/** The outcome of probing one file. If it has neither a result nor an error, the file is not a transport stream. */
export interface Outcome {
  result?: ProbeResult;
  error?: unknown;
}

/**
 * The message that the probe thread is sent. Paths are sent as strings, since posting a small Buffer would copy its
 * whole pool.
 */
export type Batch = { key: string; sizeBytes: number }[];

/**
 * With more new files than this, they are probed in a hurry to get them all listed. Their titles then come later, from
 * the index.
 */
export const FEW_FILES = 100;
const BATCH_FILES = 50;
/** The probe thread keeps nothing from one file to the next, so it does not need a heap of the default size. */
const WORKER_LIMITS = { maxYoungGenerationSizeMb: 4 };

async function* probeInThread(files: FoundFile[]): AsyncGenerator<(Outcome & { found: FoundFile })[]> {
  const worker = new Worker(new URL('probe-thread.js', import.meta.url), { resourceLimits: WORKER_LIMITS });
  worker.once('online', keepHeapSmall);
  const answers = on(worker, 'message');
  const batchAt = (start: number): FoundFile[] => files.slice(start, start + BATCH_FILES);
  const send = (start: number): void =>
    worker.postMessage(batchAt(start).map(({ path, sizeBytes }) => ({ key: keyOf(path), sizeBytes })) satisfies Batch);
  try {
    send(0);
    for (let start = 0; start < files.length; start += BATCH_FILES) {
      // The thread works on the next batch while this batch is being stored.
      send(start + BATCH_FILES);
      const [outcomes] = (await answers.next()).value as [Outcome[]];
      yield batchAt(start).map((found, i) => ({ found, ...outcomes[i] }));
    }
  } finally {
    await worker.terminate();
  }
}

/** Probes new files, and yields the outcomes in batches. */
export async function* probeInBatches(files: FoundFile[]): AsyncGenerator<(Outcome & { found: FoundFile })[]> {
  if (files.length > FEW_FILES) return yield* probeInThread(files);
  for (const found of files) {
    yield [
      await probeFile(found, false).then(
        (result) => ({ found, result }),
        (error: unknown) => ({ found, error }),
      ),
    ];
  }
}
