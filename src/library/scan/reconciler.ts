import type { Clock } from '../../common/clock.js';
import { systemCodeOf } from '../../common/errors.js';
import { newId } from '../../database/records.js';
import type { IndexQueue } from '../index/index-queue.js';
import { keyOf } from '../paths.js';
import type { FileRecord } from '../store.js';
import { recordedAtMs, type Catalogue } from './catalogue.js';
import { fingerprintOf, isOffline } from './file-identity.js';
import { probeInBatches } from './probe-batches.js';
import type { ProbeResult } from './quick-probe.js';
import type { Roots } from './roots.js';
import { IMPORT_ADVICE, readFault, versionOf, type FoundFile, type Skipped } from './walk.js';

/** A file that has not grown for this long counts as finished. If it grows again later, indexing resumes. */
const QUIET_MS = 6000;

export interface ReconcilerParts {
  catalogue: Catalogue;
  indexing: IndexQueue;
  roots: Roots;
  /** Whether the recorder is writing the file. */
  isWritten(path: Buffer): boolean;
  clock: Clock;
}

const isUntouched = (a: FoundFile, b: FoundFile): boolean =>
  a.sizeBytes === b.sizeBytes && a.modifiedMs === b.modifiedMs;

async function isContinuationOf(found: FoundFile, known: FileRecord): Promise<boolean> {
  return found.sizeBytes >= known.sizeBytes && (await fingerprintOf(found, known.sizeBytes)) === known.fingerprint;
}

/** Brings the records in line with the files that a walk has found. */
export class Reconciler {
  /** Files that proved not to be transport streams. They are not read again until they change. */
  private rejected = new Set<string>();

  constructor(private readonly parts: ReconcilerParts) {}

  /**
   * Updates the records, and returns the files that could not be added. A volume may have come or gone since
   * `walkedRoots` were walked.
   */
  async reconcile(walked: FoundFile[], walkedRoots: Roots, signal: AbortSignal): Promise<Skipped[]> {
    const { catalogue, roots, isWritten } = this.parts;
    const found = walked.filter(({ path }) => !isWritten(path) && !roots.isOnUnreadyVolume(path));
    const unclaimed = new Set([...catalogue.store.files.values()].filter(({ path }) => !isWritten(path)));
    const byPath = new Map(
      [...unclaimed].filter((file) => file.presence !== 'gone').map((file) => [keyOf(file.path), file]),
    );
    const skipped: Skipped[] = [];
    const noteUnreadable = ({ path }: FoundFile, error: unknown): void => {
      if (systemCodeOf(error) !== 'ENOENT') skipped.push({ path, reason: readFault(error) });
    };
    const leftUnmatched = async (
      files: FoundFile[],
      tryMatch: (file: FoundFile) => Promise<boolean>,
    ): Promise<FoundFile[]> => {
      const left: FoundFile[] = [];
      for (const file of files) {
        signal.throwIfAborted();
        try {
          if (!(await tryMatch(file))) left.push(file);
        } catch (error) {
          noteUnreadable(file, error);
        }
      }
      return left;
    };

    // Moves are settled before replacements, so that two files that swap names each keep their id.
    const unknownAtPath = await leftUnmatched(found, (file) =>
      this.matchInPlace(file, byPath.get(keyOf(file.path)), unclaimed),
    );
    const unmoved = await leftUnmatched(unknownAtPath, (file) => this.matchMoved(file, unclaimed));
    const rejects = await this.addFiles(unmoved, unclaimed, noteUnreadable, signal);
    this.rejected = new Set(rejects.map(versionOf));
    for (const file of unclaimed) await this.handleMissing(file, walkedRoots, skipped);
    const reasonFor = ({ sizeBytes }: FoundFile): string =>
      sizeBytes === 0 ? 'It is empty.' : `It is not an MPEG transport stream. ${IMPORT_ADVICE}`;
    return [...skipped, ...rejects.map((file) => ({ path: file.path, reason: reasonFor(file) }))];
  }

  /**
   * Claims the record of a file that is still at its known path, and is unchanged or has only grown. Returns whether it
   * did.
   */
  private async matchInPlace(
    found: FoundFile,
    known: FileRecord | undefined,
    unclaimed: Set<FileRecord>,
  ): Promise<boolean> {
    if (!known) return false;
    // A new time at the same size means that the file was rewritten, unless a copy has just finished by setting the
    // time.
    const mayContinue = found.sizeBytes > known.sizeBytes || this.parts.indexing.growing.has(known);
    if (!isUntouched(found, known) && !(mayContinue && (await isContinuationOf(found, known)))) return false;
    await this.keep(known, found, unclaimed);
    return true;
  }

  /** Claims the record of a known file that has been renamed or has come back. Returns whether it did. */
  private async matchMoved(found: FoundFile, unclaimed: Set<FileRecord>): Promise<boolean> {
    if (this.rejected.has(versionOf(found))) return false;
    const isCandidate = (known: FileRecord): boolean =>
      known.path.equals(found.path)
        ? known.presence === 'gone' && isUntouched(found, known)
        : known.sizeBytes === found.sizeBytes || (known.inode === found.inode && known.device === found.device);
    const likeness = (known: FileRecord): number =>
      Number(known.inode === found.inode) + Number(known.path.equals(found.path));
    for (const known of [...unclaimed].filter(isCandidate).sort((a, b) => likeness(b) - likeness(a))) {
      if (!(await isContinuationOf(found, known))) continue;
      await this.keep(known, found, unclaimed);
      return true;
    }
    return false;
  }

  private async keep(known: FileRecord, found: FoundFile, unclaimed: Set<FileRecord>): Promise<void> {
    const { catalogue, indexing, clock } = this.parts;
    const grew = found.sizeBytes > known.sizeBytes;
    const growth = grew ? { fingerprint: await fingerprintOf(found, found.sizeBytes), indexVersion: 0 } : {};
    const isSamePlace = (['device', 'inode', 'rootInode'] as const).every((field) => known[field] === found[field]);
    unclaimed.delete(known);
    if (known.presence !== 'present' || !known.path.equals(found.path)) {
      catalogue.updateFile(known, { ...found, ...growth, presence: 'present' });
    } else if (!isUntouched(found, known) || !isSamePlace) {
      catalogue.store.saveFile(known, { ...found, ...growth });
    }
    if (grew) return indexing.grew(known);
    if (clock.nowMs() - (indexing.growing.get(known) ?? Infinity) >= QUIET_MS) indexing.stoppedGrowing(known);
    indexing.schedule(known);
  }

  /** Probes the files and adds them to the library. Returns the files that are not transport streams. */
  private async addFiles(
    files: FoundFile[],
    unclaimed: Set<FileRecord>,
    onUnreadable: (file: FoundFile, error: unknown) => void,
    signal: AbortSignal,
  ): Promise<FoundFile[]> {
    const { catalogue, indexing } = this.parts;
    const isRejected = (file: FoundFile): boolean => this.rejected.size > 0 && this.rejected.has(versionOf(file));
    const rejects = files.filter(isRejected);
    for await (const batch of probeInBatches(files.filter((file) => !isRejected(file)))) {
      signal.throwIfAborted();
      const added: { file: FileRecord; whole: ProbeResult['whole'] }[] = [];
      catalogue.store.atomically(() => {
        for (const { found, result, error } of batch) {
          if (result) added.push({ file: this.addFile(found, result, unclaimed), whole: result.whole });
          else if (error) onUnreadable(found, error);
          else rejects.push(found);
        }
      });
      for (const { file, whole } of added) {
        if (whole) await indexing.adopt(file, whole);
        else indexing.schedule(file);
      }
    }
    return rejects;
  }

  /** Adds a new file. If it has replaced a file of the same name, it keeps that file's id. */
  private addFile(found: FoundFile, result: ProbeResult, unclaimed: Set<FileRecord>): FileRecord {
    const { catalogue, indexing } = this.parts;
    const { summaries, fingerprint, broadcastTimeMs } = result;
    const fresh = { ...found, presence: 'present', fingerprint, contentId: newId(), indexVersion: 0 } as const;
    const file = [...unclaimed].findLast(({ path }) => path.equals(found.path)) ?? { id: newId(), ...fresh };
    const isOtherRecording = file.fingerprint !== fingerprint;
    unclaimed.delete(file);
    indexing.cancel(file);
    catalogue.updateFile(file, fresh);
    catalogue.setPrograms(file, summaries, isOtherRecording, broadcastTimeMs);
    for (const item of isOtherRecording ? catalogue.store.itemsOf(file) : []) {
      catalogue.store.saveItem(item, { resumeSec: 0, recordedAtMs: recordedAtMs(file, item.summary, broadcastTimeMs) });
    }
    return file;
  }

  private async handleMissing(file: FileRecord, walkedRoots: Roots, unreadable: Skipped[]): Promise<void> {
    const { catalogue, indexing, roots, isWritten } = this.parts;
    if (file.presence === 'gone' || isWritten(file.path)) return;
    indexing.cancel(file);
    const isUnreadable =
      [roots, walkedRoots].some((each) => each.isOnUnreadyVolume(file.path)) ||
      unreadable.some(({ path }) => path.equals(file.path));
    if (isUnreadable || (await isOffline(file, roots.all))) {
      if (file.presence !== 'offline') catalogue.updateFile(file, { presence: 'offline' });
      return;
    }
    // A move between disks is a copy and then a deletion, and the copy has meanwhile been listed as a new file. The
    // original record takes the copy's place.
    const copy = [...indexing.growing.keys()].find(({ fingerprint }) => fingerprint === file.fingerprint);
    if (!copy) return catalogue.updateFile(file, { presence: 'gone', indexVersion: 0 });
    const { path, modifiedMs, device, inode, rootInode } = copy;
    indexing.cancel(copy);
    catalogue.updateFile(copy, { presence: 'gone' });
    catalogue.store.deleteFile(copy);
    catalogue.updateFile(file, { path, modifiedMs, device, inode, rootInode, presence: 'present' });
  }
}
