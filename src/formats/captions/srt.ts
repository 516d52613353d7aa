import { decodeTextFile } from '../../common/text-encoding.js';
import type { Cue } from './cue.js';

const TICKS_PER_SEC = 90_000;
/** The subtitles of a film have a few hundred kilobytes. */
const MAX_FILE_BYTES = 16 * 1024 * 1024;
const MAX_LINES = 1_000_000;
const MAX_LINE_CHARS = 2000;

const TIME = String.raw`(-?)(?:(\d{1,3}) ?: ?)?(\d{1,2}) ?: ?(\d{1,2})(?: ?[,.:] ?(\d{1,9}))?`;
const TIMING_LINE = new RegExp(String.raw`^(?:\d+ )?${TIME} ?(?:[-–—]{1,3} ?(?:>|&gt;)|→) ?${TIME}(?![\d:])`);
/** A timing line that cannot be read. Its text must not be added to the cue before. */
const BROKEN_TIMING_LINE = /\d:\d\d\S* ?-->|--> ?\d+:\d/;
/** The tags are named one by one, because `<gasps>` and `a < b > c` are text. */
const TAG = /<(?:\/ ?)?(?:[bius]|em|strong|font|span|p|ruby|rt|[cv](?:\.[\w.-]+)?)(?: [^<>=]*=[^<>]*)? ?>|<v [^<>]*>/gi;
const OVERRIDE = /\{(?:\\[^{}]*|[a-z]:[^{}]*|\/?[bius])\}/gi;
const LINE_BREAK = /<br ?\/?>|\\N/gi;
/** Terminal colour codes, byte-order marks left where files were joined, and control characters. */
const INVISIBLE = /\p{Cc}\[[\d;]*m|[\ufeff\u200b]|(?!\t)\p{Cc}/gu;
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'", nbsp: ' ' };

interface Block {
  times: RegExpExecArray | null;
  lines: string[];
}

/**
 * Reads a SubRip file into plain-text cues, ordered by start. `language` helps to choose the code page of a file that
 * is not Unicode. Throws if the file holds no cue.
 */
export function parseSrt(bytes: Buffer, language?: string): Cue[] {
  if (bytes.length > MAX_FILE_BYTES) throw new Error('The file is over 16 MB, too large to be SubRip subtitles.');
  const text = decodeTextFile(bytes, language);
  const blocks = splitBlocks(text);
  const cues = blocks.flatMap(cueOfBlock).sort((a, b) => a.startTicks - b.startTicks || a.endTicks - b.endTicks);
  if (cues.length === 0) throw new Error(whyNoCues(text, blocks));
  return cues;
}

/** Only timing lines are relied on, since numbers and blank lines go missing or turn up in the middle of a cue. */
function splitBlocks(text: string): Block[] {
  const blocks: Block[] = [];
  let lines: string[] = [];
  let lastNumber: number | undefined;
  for (const rawLine of text.split(/\r{0,2}\n|[\r\u0085\u2028\u2029]/, MAX_LINES)) {
    const line = cleanLine(rawLine.slice(0, MAX_LINE_CHARS));
    const times = TIMING_LINE.exec(line);
    if (!times && !BROKEN_TIMING_LINE.test(line)) {
      lines.push(line);
      continue;
    }
    lastNumber = takeCueNumber(lines, lastNumber, blocks.length === 0);
    lines = [];
    blocks.push({ times, lines });
  }
  return blocks;
}

/** Removes the next cue's number from the end of `lines`, and returns it. A number there can also be spoken text. */
function takeCueNumber(lines: string[], lastNumber: number | undefined, isFirst: boolean): number | undefined {
  const at = lines.findLastIndex((line) => line !== '');
  if (at < 0 || !/^\d+$/.test(lines[at])) return undefined;
  const number = Number(lines[at]);
  const touchesTiming = at === lines.length - 1;
  const standsAlone = lines[at - 1] === '' && (touchesTiming || lines.slice(0, at).some((line) => line !== ''));
  const isInSequence = lastNumber !== undefined && touchesTiming && (number === lastNumber + 1 || at > 0);
  if (!isFirst && !standsAlone && !isInSequence) return undefined;
  lines.length = at;
  return number;
}

function cleanLine(line: string): string {
  return line.replace(INVISIBLE, '').replace(/\s+/g, ' ').trim();
}

function cueOfBlock({ times, lines }: Block): Cue[] {
  if (!times) return [];
  const startTicks = ticksOf(times.slice(1, 6));
  const endTicks = ticksOf(times.slice(6, 11));
  const text = lines
    .flatMap((line) => line.replace(OVERRIDE, '').replace(TAG, '').replaceAll('\\h', ' ').split(LINE_BREAK))
    .map((line) => cleanLine(line.replace(/&(#x[\da-f]{1,5}|#\d{1,6}|[a-z]+);/gi, decodeEntity)))
    .filter((line) => line !== '')
    .join('\n')
    .normalize();
  return text !== '' && endTicks > startTicks ? [{ startTicks, endTicks, text }] : [];
}

function ticksOf([sign, hours = '0', minutes, seconds, fraction = '0']: string[]): number {
  // Shifting a file's times can push its first cue before the start.
  if (sign === '-') return 0;
  const wholeSec = Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds);
  return Math.round((wholeSec + Number(`0.${fraction}`)) * TICKS_PER_SEC);
}

function decodeEntity(entity: string, name: string): string {
  if (name.startsWith('#')) return String.fromCodePoint(Number(`0${name.slice(1)}`));
  return Object.hasOwn(ENTITIES, name) ? ENTITIES[name] : entity;
}

function whyNoCues(text: string, blocks: Block[]): string {
  if (text.trim() === '') return 'The subtitle file is empty.';
  if (blocks.some((block) => block.times)) {
    return 'The subtitle file has times, but no cue that has text and ends after it starts.';
  }
  const convert = 'not SubRip. Convert it, for example with ffmpeg.';
  if (/^\[Script Info\]/im.test(text)) return `The subtitle file is SubStation Alpha, ${convert}`;
  if (/^\{\d+\}\{\d*\}/m.test(text)) return `The subtitle file is MicroDVD, ${convert}`;
  return 'The subtitle file has no timing line like "00:01:02,500 --> 00:01:04,000". Save it as SubRip.';
}
