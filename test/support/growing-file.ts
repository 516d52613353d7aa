import { appendFileSync, writeFileSync } from 'node:fs';
import { onTestFinished } from 'vitest';

const NULL_PACKET = Buffer.concat([Buffer.of(0x47, 0x1f, 0xff, 0x10), Buffer.alloc(184, 0xff)]);
const WRITE_EVERY_MS = 200;

/**
 * Writes the first `headBytes` of a recording, and keeps the file growing with null packets until `finish` adds the
 * rest. However long a test takes, the file then holds the same pictures.
 */
export function startGrowingFile(path: string, recording: Buffer, headBytes: number) {
  writeFileSync(path, recording.subarray(0, headBytes));
  const writer = setInterval(() => appendFileSync(path, NULL_PACKET), WRITE_EVERY_MS);
  onTestFinished(() => clearInterval(writer));
  return {
    finish() {
      clearInterval(writer);
      appendFileSync(path, recording.subarray(headBytes));
    },
  };
}
