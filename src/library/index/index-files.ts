import { mkdir, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { digest } from '../../common/digest.js';
import { replaceFile } from '../../common/replace-file.js';
import { INDEX_VERSION, type StreamIndex } from '../../engine/timeline/indexing/stream-index.js';

const CHECKSUM_CHARS = digest('').length;

/**
 * Stores one index file for each content id: a line of JSON followed by its checksum. Any index can be rebuilt from its
 * recording.
 */
export class IndexFiles {
  constructor(private readonly folder: string) {}

  async load(contentId: string): Promise<StreamIndex | undefined> {
    try {
      const bytes = await readFile(this.pathOf(contentId));
      const json = bytes.subarray(0, -CHECKSUM_CHARS);
      if (digest(json) !== bytes.toString('latin1', json.length)) return undefined;
      const stored = JSON.parse(json.toString());
      return stored.version === INDEX_VERSION ? stored.index : undefined;
    } catch {
      return undefined;
    }
  }

  async save(contentId: string, index: StreamIndex): Promise<void> {
    await mkdir(this.folder, { recursive: true });
    const json = Buffer.from(`${JSON.stringify({ version: INDEX_VERSION, index })}\n`);
    await replaceFile(this.pathOf(contentId), (path) => writeFile(path, [json, digest(json)]));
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
