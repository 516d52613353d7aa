/** The benchmark's recordings. They are made once and kept, since that takes minutes. */
import { existsSync, linkSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { run, words } from './processes.js';

const MEDIA_FOLDER = join(tmpdir(), 'hearthcast-bench');
/** Where the three-minute recording lies in the six-hour one. */
export const LONG_OFFSET_SEC = 5 * 3600;
const FILLER_SEC = 60.06;
const INTERLACED_MPEG2 = 'mpeg2video -g 15 -bf 2 -flags +ilme+ildct';

mkdirSync(MEDIA_FOLDER, { recursive: true });
const scratch = mkdtempSync(join(MEDIA_FOLDER, 'run-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true, maxRetries: 5 }));

/** A new folder that lasts until the benchmark ends. */
export const scratchFolder = () => mkdtempSync(join(scratch, 'x'));

/** @type {(name: string, args: () => string[] | Promise<string[]>) => Promise<string>} */
async function made(name, args) {
  const path = join(MEDIA_FOLDER, name);
  if (existsSync(path)) return path;
  const inputs = await args();
  console.error(`Making ${path}`);
  await run('ffmpeg', ['-v', 'error', '-y', ...inputs, '-f', 'mpegts', join(scratch, name)]);
  renameSync(join(scratch, name), path);
  return path;
}

/** @type {(picture: string, encoder: string, seconds: number, audioOptions?: string) => string[]} */
function broadcastArgs(picture, encoder, seconds, audioOptions = '') {
  return words(`-f lavfi -i ${picture} -f lavfi -i sine=997:r=48000 -f lavfi -i sine=1409:r=48000 -t ${seconds}
    -map 0 -map 1 -map 2 -c:v ${encoder} -c:a ac3 -ac:a:0 6 -ac:a:1 2 ${audioOptions}
    -metadata:s:a:0 language=eng -metadata:s:a:1 language=spa`);
}

const BLACK = 'color=black:s=1920x1080:r=30000/1001,setfield=tff';
const NOISY_CARD = 'testsrc2=s=1920x1080:r=30000/1001,noise=alls=6:allf=t,setfield=tff';

/** Three minutes of 1080i MPEG-2 at 14 Mb/s, with AC-3 in 5.1 and in stereo. */
export const threeMinutes = () =>
  made('three-minutes.ts', () =>
    broadcastArgs(NOISY_CARD, `${INTERLACED_MPEG2} -b:v 14M -maxrate 17M -bufsize 7M`, 180),
  );

/** @type {(seconds: number) => Promise<string>} */
export const excerpt = (seconds) =>
  made(`${seconds}-seconds.ts`, async () => ['-i', await threeMinutes(), ...words(`-map 0 -c copy -t ${seconds}`)]);

/**
 * A small picture, so that two cores can serve a crowd. Each `tone` makes another file.
 * @type {(seconds: number, tone?: number) => Promise<string>}
 */
export const miniature = (seconds, tone = 440) =>
  made(`miniature-${seconds}-${tone}.ts`, () =>
    words(`-f lavfi -i testsrc2=s=256x144:r=25 -f lavfi -i sine=${tone}:r=48000 -t ${seconds}
      -c:v mpeg2video -g 12 -bf 2 -b:v 300k -c:a mp2 -b:a 64k`),
  );

/** Half a second of black in the same formats, which is indexed in no time. */
export const blink = () => made('blink.ts', () => broadcastArgs(BLACK, INTERLACED_MPEG2, 0.5, '-b:a 64k'));

/**
 * A minute of 720p H.264 at 50 pictures a second and 4 Mb/s, with an IDR picture every two seconds.
 * @type {(audioCodec: string) => Promise<string>}
 */
export const progressive = (audioCodec) =>
  made(`progressive-${audioCodec}.ts`, () => {
    const encoder = 'libx264 -preset superfast -b:v 4M -g 100 -sc_threshold 0';
    return broadcastArgs('testsrc2=s=1280x720:r=50', encoder, 60, `-c:a ${audioCodec} -ac:a:0 2`);
  });

/** The three minutes amid black of the same format, on one clock. At 14 Mb/s throughout it would take 38 GB. */
export const sixHours = () =>
  made('six-hours.ts', async () => {
    const filler = await made('filler.ts', () => broadcastArgs(BLACK, INTERLACED_MPEG2, FILLER_SEC, '-b:a 64k'));
    const entry = (path = filler) => `file '${path.replaceAll("'", "'\\''")}'\n`;
    const fill = (seconds = 0) => `${entry()}duration ${FILLER_SEC}\n`.repeat(Math.ceil(seconds / FILLER_SEC));
    const list = join(scratch, 'six-hours.txt');
    writeFileSync(list, fill(LONG_OFFSET_SEC) + entry(await threeMinutes()) + fill(3420));
    return [...words('-f concat -safe 0 -i'), list, ...words('-map 0 -c copy')];
  });

/**
 * A library of hard links, `perFolder` to a folder: `count` to `path`, and one to each of `others`.
 * @type {(path: string, count?: number, others?: Record<string, string>, perFolder?: number) => string}
 */
export function libraryOf(path, count = 1, others = {}, perFolder = 100) {
  const library = scratchFolder();
  for (let i = 0; i < count; i++) {
    const folder = join(library, `Series ${Math.floor(i / perFolder)}`);
    mkdirSync(folder, { recursive: true });
    linkSync(path, join(folder, `Recording ${i}.ts`));
  }
  for (const [name, other] of Object.entries(others)) linkSync(other, join(library, name));
  return library;
}

/** Removes the links that a measure has made. A file can have only about 65,000. */
export const discard = (folder = '') => rmSync(folder, { recursive: true });
