import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';

const made: string[] = [];

// Registered on import, and so run after the test file's own hooks, which may still need the folders.
afterAll(async () => {
  await Promise.all(made.splice(0).map((path) => rm(path, { recursive: true, force: true, maxRetries: 3 })));
});

/** A new empty folder that is removed when the test file ends. With KEEP_TEST_FILES=1 it stays, to be looked at. */
export function tempFolder(purpose = 'test'): string {
  const path = mkdtempSync(join(tmpdir(), `hearthcast-${purpose}-`));
  if (!process.env.KEEP_TEST_FILES) made.push(path);
  return path;
}
