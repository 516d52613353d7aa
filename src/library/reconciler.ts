import type { Clock } from '../clock.js';
import { systemCodeOf } from '../errors.js';
import { TICKS_PER_SEC } from '../mpegts/timestamps.js';
import { scanHead } from '../timeline/file-scan.js';
import { sampleLengthTicks } from '../timeline/sampled-length.js';
import { recordedAtMs, type Catalogue } from './catalogue.js';
import { fingerprintOf, isOffline } from './file-identity.js';
import type { Indexing } from './indexing.js';
import { keyOf } from './paths.js';
import { newId, type FileRecord } from './store.js';
import { contentsOf, summariesOf, type Contents, type Summary } from './summary.js';
import { IMPORT_ADVICE, readFault, versionOf, type FoundFile, type Skipped } from './walk.js';

/** A file that has not grown for this long is finished. If it then grows again, it is taken up again. */
export const QUIET_MS = 6000;

export interface ReconcilerParts {
  catalogue: Catalogue;
  indexing: Indexing;
  roots: Buffer[];
  clock: Clock;
}

const isUntouched = (a: FoundFile, b: FoundFile): boolean =>
  a.sizeBytes === b.sizeBytes && a.modifiedMs === b.modifiedMs;

async function continues(found: FoundFile, known: FileRecord): Promise<boolean> {
  return found.sizeBytes >= known.sizeBytes && (await fingerprintOf(found.path, known.sizeBytes)) === known.fingerprint;
}

/** The head's programmes, with the length that the whole file seems to have. */
async function estimatedSummaries(file: FoundFile, head: Contents): Promise<Map<number, Summary>> {
  const summaries = summariesOf(head);
  for (const { programNumber, timeline } of head.programmes) {
    const pids = [timeline.video, ...timeline.audio.map(({ spans }) => spans)].flatMap(
      (spans) => spans.at(0)?.parts[0].stretch.pid ?? [],
    );
    const byBitrate = (timeline.durationTicks * file.sizeBytes) / head.index.scannedBytes;
    const summary = summaries.get(programNumber);
    if (summary)
      summary.durationSec = ((await sampleLengthTicks(file, file.sizeBytes, pids)) ?? byBitrate) / TICKS_PER_SEC;
  }
  return summaries;
}

/** Brings the records in line with the files that a walk has found. */
export class Reconciler {
  /** Files that proved to be no transport streams, so that they are not read again until they change. */
  private rejected = new Set<string>();

  constructor(private readonly parts: ReconcilerParts) {}

  /** Returns the files that could not be taken in. */
  async reconcile(found: FoundFile[], signal: AbortSignal): Promise<Skipped[]> {
    const unclaimed = new Set(this.parts.catalogue.store.files.values());
    const byPath = new Map(
      [...unclaimed].filter((file) => file.presence !== 'gone').map((file) => [keyOf(file.path), file]),
    );
    const skipped: Skipped[] = [];
    const sift = async (files: FoundFile[], settles: (file: FoundFile) => Promise<boolean>): Promise<FoundFile[]> => {
      const left: FoundFile[] = [];
      for (const file of files) {
        signal.throwIfAborted();
        try {
          if (!(await settles(file))) left.push(file);
        } catch (error) {
          if (systemCodeOf(error) !== 'ENOENT') skipped.push({ path: file.path, reason: readFault(error) });
        }
      }
      return left;
    };

    // Moves are settled before replacements, so that two files that swap names each keep their id.
    const strangers = await sift(found, (file) => this.recognise(file, byPath.get(keyOf(file.path)), unclaimed));
    const unmoved = await sift(strangers, (file) => this.follow(file, unclaimed));
    const rejects = await sift(unmoved, (file) => this.takeIn(file, unclaimed));
    this.rejected = new Set(rejects.map(versionOf));
    for (const file of unclaimed) await this.miss(file, skipped);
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
    const growth = grew ? { fingerprint: await fingerprintOf(found.path, found.sizeBytes), indexVersion: 0 } : {};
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

  /** The file is new, or has replaced the one of that name, whose id it then keeps. */
  private async takeIn(found: FoundFile, unclaimed: Set<FileRecord>): Promise<boolean> {
    const { catalogue, indexing } = this.parts;
    const head = this.rejected.has(versionOf(found)) ? undefined : await scanHead(found, found.sizeBytes);
    if (!head) return false;
    const contents = contentsOf(head.snapshot());
    const { complete, broadcastTimeMs } = contents.index;
    const summaries = complete ? summariesOf(contents) : await estimatedSummaries(found, contents);
    const fingerprint = await fingerprintOf(found.path, found.sizeBytes);
    const fresh = { ...found, presence: 'present', fingerprint, contentId: newId(), indexVersion: 0 } as const;
    const file = [...unclaimed].findLast(({ path }) => path.equals(found.path)) ?? { id: newId(), ...fresh };
    const isOtherRecording = file.fingerprint !== fingerprint;
    unclaimed.delete(file);
    indexing.cancel(file);
    catalogue.updateFile(file, fresh);
    catalogue.setProgrammes(file, summaries, isOtherRecording, broadcastTimeMs);
    for (const item of isOtherRecording ? catalogue.store.itemsOf(file) : []) {
      catalogue.store.saveItem(item, { resumeSec: 0, recordedAtMs: recordedAtMs(file, item.summary, broadcastTimeMs) });
    }
    if (complete) await indexing.adopt(file, contents);
    else indexing.schedule(file);
    return true;
  }

  private async miss(file: FileRecord, unreadable: Skipped[]): Promise<void> {
    const { catalogue, indexing, roots } = this.parts;
    if (file.presence === 'gone') return;
    indexing.cancel(file);
    if (unreadable.some(({ path }) => path.equals(file.path)) || (await isOffline(file, roots))) {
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
