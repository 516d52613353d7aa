/** Processor time for a minute of video. Ours is that of the server and all its encoders, from a cold cache. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BASELINE_FILTERS, baselineWhole } from '../baseline.js';
import { atMost, mediansInTurn } from '../figures.js';
import { excerpt, libraryOf, progressive, scratchFolder } from '../media.js';
import { cpuSec, run, words } from '../processes.js';
import { fetchBytes, load, playThrough, serve, watchTogether } from '../product.js';

const ROUNDS = 3;
const MINUTE_SEC = 60;
const MAX_SSIM_LOSS = 0.005;

/**
 * Watching starts before the server's idle work would, so that nothing has been encoded beforehand.
 * @type {(path: string, watch: (stream: string) => Promise<unknown>) => Promise<number>}
 */
async function cpuSecOf(path, watch) {
  const server = await serve(libraryOf(path));
  const stream = await server.streamOf();
  const beforeSec = cpuSec(server.pid);
  await watch(stream);
  await server.quiet();
  const spentSec = cpuSec(server.pid) - beforeSec;
  await server.stop();
  return spentSec;
}

/**
 * The reference is what the baseline hands its encoder, so the baseline loses only by compression.
 * @type {(encoded: string, source: string) => Promise<{ ssim: number, kbps: number }>}
 */
async function qualityOf(encoded, source) {
  const byNumber = 'settb=1/30,setpts=N';
  const graph = `[0:v]${byNumber}[a];[1:v]${BASELINE_FILTERS},${byNumber}[b];[a][b]ssim=shortest=1`;
  const compared = await run('ffmpeg', ['-i', encoded, '-i', source, ...words(`-lavfi ${graph} -an -f null -`)]);
  const probing = words('-v error -select_streams v -show_entries packet=size -of default=nw=1:nk=1');
  const sizes = words(await run('ffprobe', [...probing, encoded])).map(Number);
  const kbps = (sizes.reduce((sum, size) => sum + size) * 8) / MINUTE_SEC / 1000;
  return { ssim: Number(/All:([\d.]+)/.exec(compared)?.[1]), kbps };
}

export async function encoding() {
  const path = await excerpt(MINUTE_SEC);
  const made = { ours: join(scratchFolder(), 'ours.mp4'), baseline: '' };
  const [one, baseline, eight] = await mediansInTurn(
    ROUNDS,
    () =>
      cpuSecOf(path, async (stream) => {
        const segments = await playThrough(await load(stream, 'master.m3u8'));
        writeFileSync(made.ours, Buffer.concat([await fetchBytes(`${stream}/720p/init.mp4`), ...segments]));
      }),
    async () => {
      const whole = await baselineWhole(path);
      made.baseline = whole.playlist;
      return whole.cpuSec;
    },
    () => cpuSecOf(path, (stream) => watchTogether(stream, 8)),
  );
  const ours = await qualityOf(made.ours, path);
  const theirs = await qualityOf(made.baseline, path);
  const loss = theirs.ssim - ours.ssim;
  return [
    atMost('CPU for a minute of video', 's', [one, baseline], 0.8),
    {
      measure: 'Its SSIM',
      ours: ours.ssim.toFixed(4),
      against: theirs.ssim.toFixed(4),
      result: `${loss.toFixed(4)} lower`,
      target: `${MAX_SSIM_LOSS} at most`,
      isMet: loss <= MAX_SSIM_LOSS,
    },
    atMost('Its video bitrate', 'kb/s', [ours.kbps, theirs.kbps], 1.15),
    atMost('CPU for eight viewers on five manifests, against one', 's', [eight, one], 1.25),
  ];
}

export async function repackaging() {
  const withAac = await progressive('aac');
  const withAc3 = await progressive('ac3');
  /** @type {(path: string, manifest: string, video: string) => () => Promise<number>} */
  const watch = (path, manifest, video) => () =>
    cpuSecOf(path, async (stream) => playThrough(await load(stream, manifest, video)));
  const [copied, soundEncoded, encoded] = await mediansInTurn(
    ROUNDS,
    watch(withAac, 'original.m3u8', 'original'),
    watch(withAc3, 'original.m3u8', 'original'),
    watch(withAac, 'master.m3u8', '720p'),
  );
  return [
    atMost('CPU for a minute of untouched video with AAC, against encoding it', 's', [copied, encoded], 0.05),
    atMost('The same with AC-3, which is encoded to AAC', 's', [soundEncoded, encoded], 0.05),
  ];
}
