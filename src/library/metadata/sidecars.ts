import { readFile } from 'node:fs/promises';
import { LRUCache } from 'lru-cache';
import { digest } from '../../common/digest.js';
import { messageOf, systemCodeOf } from '../../common/errors.js';
import { languageName } from '../../common/languages.js';
import type { TextTrack } from '../../engine/timeline/timeline.js';
import type { Cue } from '../../formats/captions/cue.js';
import { parseSrt } from '../../formats/captions/srt.js';
import { keyOf, nameOf, shown, withoutExtension } from '../paths.js';
import { readFault, versionOf, type FoundFile, type Skipped } from '../scan/walk.js';

/** The size limit is generous: the subtitles for a day of non-stop speech take about 3 MB. */
const MAX_BYTES = 16 * 1024 * 1024;
const FILES_IN_MEMORY = 64;
const HARD_OF_HEARING_WORDS = ['sdh', 'cc', 'hoh'];

/**
 * Gives the words between a recording's name and `.srt`, as in `News.de.sdh.srt`. Gives undefined if the subtitle file
 * does not belong to that recording.
 */
function suffixWordsOf(subtitles: Buffer, recording: Buffer): string[] | undefined {
  const name = keyOf(withoutExtension(subtitles));
  const stem = keyOf(withoutExtension(recording));
  if (name === stem || name === keyOf(recording)) return [];
  const words = name.startsWith(`${stem}.`)
    ? name
        .slice(stem.length + 1)
        .toLowerCase()
        .split('.')
    : [];
  // `Film.part2.srt` belongs to `Film.part2.ts`, not to `Film.ts`.
  return words.length > 0 && words.every((word) => /^[a-z]+([-_][a-z]+)?$/.test(word)) ? words : undefined;
}

/** Reads the .srt files beside recordings, when a recording is opened. */
export class Sidecars {
  private readonly parsed = new LRUCache<string, Cue[]>({ max: FILES_IN_MEMORY });
  private readonly faults = new LRUCache<string, string>({ max: 1000 });

  async tracksFor(recording: Buffer, subtitleFiles: FoundFile[]): Promise<TextTrack[]> {
    const tracks: TextTrack[] = [];
    for (const file of subtitleFiles) {
      const words = suffixWordsOf(file.path, recording);
      if (!words) continue;
      const isPlain = (word: string): boolean => !HARD_OF_HEARING_WORDS.includes(word);
      const language = words.filter(isPlain).find(languageName)?.split(/[-_]/)[0] ?? 'und';
      const cues = await this.cuesOf(file, language);
      const role = words.every(isPlain) ? 'main' : 'hard-of-hearing';
      // The id is made from the file's name, so that it does not change when another subtitle file is added.
      const id = `srt-${digest(nameOf(file.path)).slice(0, 6)}`;
      if (cues) tracks.push({ id, codec: 'srt', channel: shown(nameOf(file.path)), language, role, cues });
    }
    return tracks;
  }

  faultsAmong(subtitleFiles: FoundFile[]): Skipped[] {
    return subtitleFiles.flatMap((file) => {
      const reason = this.faults.get(versionOf(file));
      return reason ? { path: file.path, reason } : [];
    });
  }

  private async cuesOf(file: FoundFile, language: string): Promise<Cue[] | undefined> {
    const version = versionOf(file);
    try {
      if (file.sizeBytes > MAX_BYTES) throw new Error(`It is above the ${MAX_BYTES / 2 ** 20} MB limit for subtitles.`);
      const cues = this.parsed.get(version) ?? parseSrt(await readFile(file.path), language);
      this.parsed.set(version, cues);
      this.faults.delete(version);
      return cues;
    } catch (error) {
      this.faults.set(version, systemCodeOf(error) ? readFault(error) : messageOf(error));
      return undefined;
    }
  }
}
