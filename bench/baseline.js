/** Jellyfin's default software transcode. */
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { timeMs } from './figures.js';
import { scratchFolder } from './media.js';
import { endedChildrenCpuSec, run, start, words } from './processes.js';

export const BASELINE_FILTERS = 'yadif=0:-1:0,scale=1280:720,format=yuv420p';

/** @type {(path: string, fromSec: number) => string[]} */
export const fileInput = (path, fromSec) => [...words(`-analyzeduration 200M -ss ${fromSec} -i`), path];

/** @type {(input: string[], folder: string) => string[]} */
const baselineArgs = (input, folder) => [
  ...input,
  ...words(`-map 0:v:0 -map 0:a:0 -vf ${BASELINE_FILTERS} -c:v libx264 -preset veryfast -crf 23 -maxrate 4M -bufsize 8M
    -x264opts subme=0:me_range=16:rc_lookahead=10:me=hex:open_gop=0 -force_key_frames expr:gte(t,n_forced*3)
    -sc_threshold 0 -c:a aac -ac 2 -copyts -avoid_negative_ts disabled -max_muxing_queue_size 2048
    -f hls -max_delay 5000000 -hls_time 3 -hls_list_size 0`),
  join(folder, 'out.m3u8'),
];

/**
 * A segment counts as ready when the next one's file appears.
 * @type {(input: string[]) => Promise<number>}
 */
export async function baselineFirstSegmentMs(input) {
  const folder = scratchFolder();
  const ffmpeg = start('ffmpeg', baselineArgs(input, folder));
  const elapsedMs = await timeMs(() => ffmpeg.until(() => existsSync(join(folder, 'out1.ts')), 5));
  await ffmpeg.stop();
  return elapsedMs;
}

/** @type {(path: string) => Promise<{ cpuSec: number, playlist: string }>} */
export async function baselineWhole(path) {
  const folder = scratchFolder();
  const beforeSec = endedChildrenCpuSec(process.pid);
  await run('ffmpeg', baselineArgs(fileInput(path, 0), folder));
  if (readdirSync(folder).length < 2) throw new Error('The baseline wrote no segment');
  return { cpuSec: endedChildrenCpuSec(process.pid) - beforeSec, playlist: join(folder, 'out.m3u8') };
}
