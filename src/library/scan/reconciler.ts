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

/** A file that has not grown for this long is finished. If it then grows again, it is taken up again. */
const QUIET_MS = 6000;

export interface ReconcilerParts {
  catalogue: Catalogue;
  indexing: IndexQueue;
  roots: Roots;
  /** Whether the recorder is writing it. */
  isWritten(path: Buffer): boolean;
  clock: Clock;
}

const isUntouched = (a: FoundFile, b: FoundFile): boolean =>
  a.sizeBytes === b.sizeBytes && a.modifiedMs === b.modifiedMs;

async function continues(found: FoundFile, known: FileRecord): Promise<boolean> {
  return found.sizeBytes >= known.sizeBytes && (await fingerprintOf(found, known.sizeBytes)) === known.fingerprint;
}

/** Brings the records in line with the files that a walk has found. */
export class Reconciler {
  /** Files that proved to be no transport streams, so that they are not read again until they change. */
  private rejected = new Set<string>();

  constructor(private readonly parts: ReconcilerParts) {}

  /** Returns the files that could not be taken in. A volume may have come or gone since `walkedRoots` were walked. */
  async reconcile(walked: FoundFile[], walkedRoots: Roots, signal: AbortSignal): Promise<Skipped[]> {
    const { catalogue, roots, isWritten } = this.parts;
    const found = walked.filter(({ path }) => !isWritten(path) && !roots.isResting(path));
    const unclaimed = new Set([...catalogue.store.files.values()].filter(({ path }) => !isWritten(path)));
    const byPath = new Map(
      [...unclaimed].filter((file) => file.presence !== 'gone').map((file) => [keyOf(file.path), file]),
    );
    const skipped: Skipped[] = [];
    const noteUnreadable = ({ path }: FoundFile, error: unknown): void => {
      if (systemCodeOf(error) !== 'ENOENT') skipped.push({ path, reason: readFault(error) });
    };
    const sift = async (files: FoundFile[], settles: (file: FoundFile) => Promise<boolean>): Promise<FoundFile[]> => {
      const left: FoundFile[] = [];
      for (const file of files) {
        signal.throwIfAborted();
        try {
          if (!(await settles(file))) left.push(file);
        } catch (error) {
          noteUnreadable(file, error);
        }
      }
      return left;
    };

    // Moves are settled before replacements, so that two files that swap names each keep their id.
    const strangers = await sift(found, (file) => this.recognise(file, byPath.get(keyOf(file.path)), unclaimed));
    const unmoved = await sift(strangers, (file) => this.follow(file, unclaimed));
    const rejects = await this.takeInAll(unmoved, unclaimed, noteUnreadable, signal);
    this.rejected = new Set(rejects.map(versionOf));
    for (const file of unclaimed) await this.miss(file, walkedRoots, skipped);
    const reasonFor = ({ sizeBytes }: FoundFile): string =>
      sizeBytes === 0 ? 'It is empty.' : `It is not an MPEG transport stream. ${IMPORT_ADVICE}`;
    return [...skipped, ...rejects.map((file) => ({ path: file.path, reason: reasonFor(file) }))];
  }

  /** The file is where it was, and is the same or has been added to. */
  private async recognise(
    found: FoundFile,
    known: FileRecord | undefined,
    unclaimed: Set<FileRecord>,
  ): Promise<boolean> {
    if (!known) return false;
    // At the same size, a new time means that it was rewritten; unless a copy has just ended by setting its time.
    const mayContinue = found.sizeBytes > known.sizeBytes || this.parts.indexing.growing.has(known);
    if (!isUntouched(found, known) && !(mayContinue && (await continues(found, known)))) return false;
    await this.keep(known, found, unclaimed);
    return true;
  }

  /** The file is a known one under a new name, or one that has come back. */
  private async follow(found: FoundFile, unclaimed: Set<FileRecord>): Promise<boolean> {
    if (this.rejected.has(versionOf(found))) return false;
    const isCandidate = (known: FileRecord): boolean =>
      known.path.equals(found.path)
        ? known.presence === 'gone' && isUntouched(found, known)
        : known.sizeBytes === found.sizeBytes || (known.inode === found.inode && known.device === found.device);
    const likeness = (known: FileRecord): number =>
      Number(known.inode === found.inode) + Number(known.path.equals(found.path));
    for (const known of [...unclaimed].filter(isCandidate).sort((a, b) => likeness(b) - likeness(a))) {
      if (!(await continues(found, known))) continue;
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

  /** Returns those that are no transport streams. */
  private async takeInAll(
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
      const taken: { file: FileRecord; whole: ProbeResult['whole'] }[] = [];
      catalogue.store.atomically(() => {
        for (const { found, look, error } of batch) {
          if (look) taken.push({ file: this.takeIn(found, look, unclaimed), whole: look.whole });
          else if (error) onUnreadable(found, error);
          else rejects.push(found);
        }
      });
      for (const { file, whole } of taken) {
        if (whole) await indexing.adopt(file, whole);
        else indexing.schedule(file);
      }
    }
    return rejects;
  }

  /** The file is new, or has replaced the one of that name, whose id it then keeps. */
  private takeIn(found: FoundFile, look: ProbeResult, unclaimed: Set<FileRecord>): FileRecord {
    const { catalogue, indexing } = this.parts;
    const { summaries, fingerprint, broadcastTimeMs } = look;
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

  private async miss(file: FileRecord, walkedRoots: Roots, unreadable: Skipped[]): Promise<void> {
    const { catalogue, indexing, roots, isWritten } = this.parts;
    if (file.presence === 'gone' || isWritten(file.path)) return;
    indexing.cancel(file);
    const isUnreadable =
      [roots, walkedRoots].some((each) => each.isResting(file.path)) ||
      unreadable.some(({ path }) => path.equals(file.path));
    if (isUnreadable || (await isOffline(file, roots.all))) {
      if (file.presence !== 'offline') catalogue.updateFile(file, { presence: 'offline' });
      return;
    }
    // A move between disks is a copy and then a deletion. The copy has been listed as a new file meanwhile.
    const copy = [...indexing.growing.keys()].find(({ fingerprint }) => fingerprint === file.fingerprint);
    if (!copy) return catalogue.updateFile(file, { presence: 'gone', indexVersion: 0 });
    const { path, modifiedMs, device, inode, rootInode } = copy;
    indexing.cancel(copy);
    catalogue.updateFile(copy, { presence: 'gone' });
    catalogue.store.deleteFile(copy);
    catalogue.updateFile(file, { path, modifiedMs, device, inode, rootInode, presence: 'present' });
  }
}
