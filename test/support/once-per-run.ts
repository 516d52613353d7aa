import { createHash, randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readFile, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { inject } from 'vitest';

/**
 * The bytes that `make` gives, unless a test of this run has made them already. `recipe` is plain data that says all
 * that they depend on. Each caller gets a copy of its own, and may change it.
 */
export async function oncePerRun(recipe: unknown, make: () => Promise<Buffer>): Promise<Buffer> {
  const folder = inject('runFolder');
  if (!folder) return make();
  const path = join(folder, createHash('sha256').update(JSON.stringify(recipe)).digest('hex'));
  if (existsSync(path)) return readFile(path);

  const bytes = await make();
  // Another worker must never read half a file.
  const draft = join(folder, randomUUID());
  await writeFile(draft, bytes);
  await rename(draft, path);
  return bytes;
}
