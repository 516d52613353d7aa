import { on } from 'node:events';
import { Worker } from 'node:worker_threads';
import { keepHeapSmall } from '../../common/heap.js';
import { keyOf } from '../paths.js';
import { probeFile, type ProbeResult } from './quick-probe.js';
import type { FoundFile } from './walk.js';

/** With neither, the file is no transport stream. */
export interface Outcome {
  look?: ProbeResult;
  error?: unknown;
}

/** What the worker is sent. Paths go as keys, since a small buffer would take its whole pool along. */
export type Batch = { key: string; sizeBytes: number }[];

/** With more new files than this, getting them all listed comes before their titles, which the index then brings. */
export const FEW_FILES = 100;
const BATCH_FILES = 50;
/** The worker keeps nothing from one file to the next, so it needs none of the heap that it would be given. */
const WORKER_LIMITS = { maxYoungGenerationSizeMb: 4 };

async function* inWorker(files: FoundFile[]): AsyncGenerator<(Outcome & { found: FoundFile })[]> {
  const worker = new Worker(new URL('probe-thread.js', import.meta.url), { resourceLimits: WORKER_LIMITS });
  worker.once('online', keepHeapSmall);
  const answers = on(worker, 'message');
  const batchAt = (start: number): FoundFile[] => files.slice(start, start + BATCH_FILES);
  const send = (start: number): void =>
    worker.postMessage(batchAt(start).map(({ path, sizeBytes }) => ({ key: keyOf(path), sizeBytes })) satisfies Batch);
  try {
    send(0);
    for (let start = 0; start < files.length; start += BATCH_FILES) {
      // It works on the next batch while this one is stored.
      send(start + BATCH_FILES);
      const [outcomes] = (await answers.next()).value as [Outcome[]];
      yield batchAt(start).map((found, i) => ({ found, ...outcomes[i] }));
    }
  } finally {
    await worker.terminate();
  }
}

/** Looks at new files, and yields the outcomes in batches. */
export async function* probeInBatches(files: FoundFile[]): AsyncGenerator<(Outcome & { found: FoundFile })[]> {
  if (files.length > FEW_FILES) return yield* inWorker(files);
  for (const found of files) {
    yield [
      await probeFile(found, false).then(
        (look) => ({ found, look }),
        (error: unknown) => ({ found, error }),
      ),
    ];
  }
}
