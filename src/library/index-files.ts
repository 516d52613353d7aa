import { mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { INDEX_VERSION, type StreamIndex } from '../timeline/stream-index.js';

/** The stored indexes, one JSON file for each content id. Any of them can be made again from its recording. */
export class IndexFiles {
  constructor(private readonly folder: string) {}

  async load(contentId: string): Promise<StreamIndex | undefined> {
    try {
      const stored = JSON.parse(await readFile(this.pathOf(contentId), 'utf8'));
      return stored.version === INDEX_VERSION ? stored.index : undefined;
    } catch {
      return undefined;
    }
  }

  async save(contentId: string, index: StreamIndex): Promise<void> {
    const path = this.pathOf(contentId);
    await mkdir(this.folder, { recursive: true });
    await writeFile(`${path}.unfinished`, JSON.stringify({ version: INDEX_VERSION, index }));
    await rename(`${path}.unfinished`, path);
  }

  async remove(contentId: string): Promise<void> {
    await rm(this.pathOf(contentId), { force: true });
  }

  async keepOnly(contentIds: Set<string>): Promise<void> {
    for (const name of await readdir(this.folder).catch(() => [])) {
      const [, contentId, unfinished] = /^([0-9a-f]{16})\.json(\.unfinished)?$/.exec(name) ?? [];
      if (contentId && (unfinished || !contentIds.has(contentId))) await rm(join(this.folder, name), { force: true });
    }
  }

  private pathOf(contentId: string): string {
    return join(this.folder, `${contentId}.json`);
  }
}
