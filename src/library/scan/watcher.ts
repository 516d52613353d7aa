import { watch, type FSWatcher } from 'node:fs';
import { systemCodeOf } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import { childOf, keyOf, shown } from '../paths.js';

/**
 * Reports that something changed in any of a set of folders. This is only a hint, since network shares report no
 * changes.
 */
export class FolderWatcher {
  private readonly watchers = new Map<string, FSWatcher>();
  private hasWarned = false;

  constructor(
    private readonly onChange: (path: Buffer | null) => void,
    private readonly log: Log,
  ) {}

  /**
   * Watches exactly these folders, each known by its identity and path. Returns whether any of them is newly watched.
   */
  watchOnly(folders: { path: Buffer; identity: string }[]): boolean {
    const wanted = new Map(folders.map(({ path, identity }) => [`${identity} ${keyOf(path)}`, path]));
    for (const key of this.watchers.keys()) if (!wanted.has(key)) this.forget(key);
    const before = this.watchers.size;
    for (const [key, path] of wanted) if (!this.watchers.has(key)) this.start(key, path);
    return this.watchers.size > before;
  }

  close(): void {
    this.watchOnly([]);
  }

  private start(key: string, path: Buffer): void {
    try {
      this.watchers.set(
        key,
        watch(path, { encoding: 'buffer' }, (_, name) => this.onChange(name && childOf(path, name))).on('error', () =>
          this.forget(key),
        ),
      );
    } catch (error) {
      if (this.hasWarned || systemCodeOf(error) === 'ENOENT') return;
      this.hasWarned = true;
      this.log.warn({ err: error }, `${shown(path)} cannot be watched, so changes show at the next periodic scan`);
    }
  }

  private forget(key: string): void {
    this.watchers.get(key)?.close();
    this.watchers.delete(key);
  }
}
