import type { BigIntStats } from 'node:fs';
import { lstat, readdir, realpath, stat } from 'node:fs/promises';
import { messageOf, systemCodeOf } from '../../common/errors.js';
import { childOf, extensionOf, isWithin, keyOf, nameOf, parentOf, shown } from '../paths.js';

export interface FoundFile {
  path: Buffer;
  sizeBytes: number;
  modifiedMs: number;
  device: string;
  inode: string;
  /** The inode of the library folder that the file was found in. */
  rootInode: string;
}

export interface Skipped {
  path: Buffer;
  reason: string;
}

export interface Walk {
  recordings: FoundFile[];
  subtitles: FoundFile[];
  skipped: Skipped[];
  /** The folders that could be read. */
  folders: { path: Buffer; identity: string }[];
}

export const IMPORT_ADVICE = 'If it is a video, "hearthcast import FILE" makes a recording of it.';
/** Calling lstat on a whole huge folder at once would take memory, and keep viewers' reads waiting behind it. */
const STATS_AT_ONCE = 100;
const RECORDINGS = new Set(['.ts', '.m2ts', '.mts', '.trp']);
const OTHER_VIDEOS = new Set(
  '.mp4 .m4v .mkv .webm .mov .avi .wmv .asf .flv .mpg .mpeg .vob .ogv .3gp .wtv .mxf'.split(' '),
);
/**
 * Folders that file systems and NAS boxes keep for themselves. They are skipped, as are names that start with a dot.
 */
const SYSTEM_FOLDERS = new Set(['lost+found', '@eaDir', '#recycle', '$RECYCLE.BIN', 'System Volume Information']);

export const modifiedMsOf = (stats: BigIntStats): number => Number(stats.mtimeNs / 1000n) / 1000;

export function foundFileOf(path: Buffer, stats: BigIntStats, rootInode: string): FoundFile {
  const device = String(stats.dev);
  const inode = String(stats.ino);
  return { path, sizeBytes: Number(stats.size), modifiedMs: modifiedMsOf(stats), device, inode, rootInode };
}

/** Gives a key that changes whenever the file does. */
export const versionOf = ({ path, sizeBytes, modifiedMs }: FoundFile): string =>
  `${sizeBytes} ${modifiedMs} ${keyOf(path)}`;

export function readFault(error: unknown): string {
  const code = systemCodeOf(error);
  if (code === 'ELOOP') return 'It is a symbolic link that leads in a loop.';
  if (code === 'EACCES' || code === 'EPERM') return 'It cannot be read: permission denied. Let this user read it.';
  return `It cannot be read: ${code ?? messageOf(error)}.`;
}

class Walker {
  readonly result: Walk = { recordings: [], subtitles: [], skipped: [], folders: [] };
  private readonly visited = new Set<string>();

  constructor(
    private readonly realRoots: Buffer[],
    private readonly excluded: Buffer,
  ) {}

  async visitFolder(folder: Buffer, stats: BigIntStats, rootInode: string): Promise<void> {
    // Library folders may overlap, and a bind mount can make a loop.
    const identity = `${stats.dev}:${stats.ino}`;
    if (stats.ino > 0n && this.visited.has(identity)) return;
    this.visited.add(identity);
    const names = (await readdir(folder, 'buffer')).sort(Buffer.compare);
    this.result.folders.push({ path: folder, identity });
    const paths = names
      .filter((name) => !name.toString().startsWith('.') && !SYSTEM_FOLDERS.has(name.toString()))
      .map((name) => childOf(folder, name));
    for (let start = 0; start < paths.length; start += STATS_AT_ONCE) {
      await this.visitAll(paths.slice(start, start + STATS_AT_ONCE), rootInode);
    }
  }

  skipUnreadable(path: Buffer, error: unknown): void {
    // A file that has vanished since its folder was listed is not reported.
    if (systemCodeOf(error) !== 'ENOENT') this.result.skipped.push({ path, reason: readFault(error) });
  }

  private async visitAll(paths: Buffer[], rootInode: string): Promise<void> {
    const entries = await Promise.allSettled(paths.map((path) => lstat(path, { bigint: true })));
    for (const [i, entry] of entries.entries()) {
      if (entry.status === 'rejected') this.skipUnreadable(paths[i], entry.reason);
      else await this.visit(paths[i], entry.value, rootInode).catch((error) => this.skipUnreadable(paths[i], error));
    }
  }

  private async visit(path: Buffer, stats: BigIntStats, rootInode: string): Promise<void> {
    if (stats.isSymbolicLink()) return this.visitLink(path, rootInode);
    if (stats.isDirectory()) return path.equals(this.excluded) ? undefined : this.visitFolder(path, stats, rootInode);
    const extension = extensionOf(path);
    const file = foundFileOf(path, stats, rootInode);
    if (RECORDINGS.has(extension) && !stats.isFile()) this.skip(path, 'It is not a regular file.');
    else if (RECORDINGS.has(extension)) this.result.recordings.push(file);
    else if (extension === '.srt' && stats.isFile()) this.result.subtitles.push(file);
    else if (OTHER_VIDEOS.has(extension)) this.skip(path, `It is not a transport stream. ${IMPORT_ADVICE}`);
  }

  /** Anyone who can write to a shared folder can make a link, so no link is followed out of the library. */
  private async visitLink(path: Buffer, rootInode: string): Promise<void> {
    const target = await realpath(path, 'buffer').catch((error: unknown) => {
      if (systemCodeOf(error) !== 'ENOENT') throw error;
    });
    if (!target) return this.skip(path, 'It is a symbolic link to something that does not exist.');
    if (isWithin(await realpath(parentOf(path), 'buffer'), target)) {
      return this.skip(path, 'It is a symbolic link to a folder that holds it, which makes a loop.');
    }
    const stats = await stat(target, { bigint: true });
    const isInside = this.realRoots.some((root) => isWithin(target, root)) && !isWithin(target, this.excluded);
    const isWanted = stats.isDirectory() || RECORDINGS.has(extensionOf(path)) || extensionOf(path) === '.srt';
    if (!isInside && isWanted) {
      const folder = shown(stats.isDirectory() ? target : parentOf(target));
      return this.skip(path, `It is a symbolic link that leads out of the library. Add ${folder} as a library folder.`);
    }
    const isListedItself = RECORDINGS.has(extensionOf(target)) && !shown(nameOf(target)).startsWith('.');
    if (isInside && stats.isFile() && !isListedItself) await this.visit(path, stats, rootInode);
  }

  private skip(path: Buffer, reason: string): void {
    this.result.skipped.push({ path, reason });
  }
}

/** Lists the files in the library folders and their subfolders, except for the folder `excluded`. */
export async function walk(roots: Buffer[], excluded: Buffer): Promise<Walk> {
  const realRoots = await Promise.all(roots.map((root) => realpath(root, 'buffer').catch(() => root)));
  const walker = new Walker(realRoots, excluded);
  for (const root of roots) {
    await stat(root, { bigint: true })
      .then((stats) => walker.visitFolder(root, stats, String(stats.ino)))
      .catch((error: unknown) => walker.skipUnreadable(root, error));
  }
  return walker.result;
}
