/** Vitest's global set-up: a folder that all test files share, and that lasts for one run. */
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';

declare module 'vitest' {
  interface ProvidedContext {
    /** Undefined in a project without this set-up. */
    runFolder?: string;
  }
}

export function setup(project: TestProject): () => void {
  const folder = mkdtempSync(join(tmpdir(), 'hearthcast-run-'));
  project.provide('runFolder', folder);
  // In watch mode, the code that made the files may be what has changed.
  project.onTestsRerun(() => {
    for (const name of readdirSync(folder)) rmSync(join(folder, name));
  });
  const remove = (): void => rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  // Vitest leaves without its teardown on Ctrl-C.
  process.once('exit', remove);
  return remove;
}
