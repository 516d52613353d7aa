/** The channels and recordings that `hearthcast demo` makes up. */
import { once } from 'node:events';
import { createWriteStream } from 'node:fs';
import { mkdir, utimes } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { SAMPLE_CARD, testCardArgs, type TestCard } from '../../engine/ffmpeg/args/test-card.js';
import { runFfmpeg, type FfmpegOptions } from '../../engine/ffmpeg/process.js';
import { demoGuide } from './guide.js';

const CHANNELS: [name: string, card: TestCard][] = [
  ['Test Card', { picture: 'testsrc2=size=1024x576:rate=25', tonesHz: { eng: 330, fra: 440 } }],
  ['Counter', { picture: 'testsrc=size=640x360:rate=25', tonesHz: { eng: 262 } }],
  ['Tone Radio', { tonesHz: { eng: 392 } }],
];

const RECORDINGS: [title: string, card: TestCard][] = [
  ['Test card in two languages', SAMPLE_CARD],
  ['Numbers/Two minutes of counting', { picture: 'testsrc=size=480x270:rate=25', tonesHz: { eng: 262 }, seconds: 120 }],
  [
    'Numbers/Zooming in for ever',
    { picture: 'mandelbrot=size=480x270:rate=25:maxiter=200', tonesHz: { eng: 294 }, seconds: 10 },
  ],
  ['Please stand by', { picture: 'smptehdbars=size=640x360:rate=25', tonesHz: { eng: 440 }, seconds: 45 }],
  ['A minute of radio', { tonesHz: { eng: 392 }, seconds: 60 }],
];

const DAY_MS = 24 * 3_600_000;

export async function makeDemoRecordings(folder: string, ffmpeg: FfmpegOptions, signal: AbortSignal): Promise<void> {
  for (const [position, [title, card]] of RECORDINGS.entries()) {
    const path = join(folder, `${title}.ts`);
    await mkdir(dirname(path), { recursive: true });
    await pipeline(runFfmpeg(ffmpeg, testCardArgs(card), [], signal), createWriteStream(path));
    // The file is backdated, or it would be listed as one that is still growing.
    const recordedAt = new Date(ffmpeg.clock.nowMs() - (position + 1) * DAY_MS);
    await utimes(path, recordedAt, recordedAt);
  }
}

/** Serves a channel list and its guide on loopback. A channel is encoded only while it is tuned. */
export async function startDemoStation(
  ffmpeg: FfmpegOptions,
): Promise<{ listUrl: string; guideUrl: string; close(): Promise<void> }> {
  const broadcasts = new Set<Promise<unknown>>();
  const list = ['#EXTM3U', ...CHANNELS.map(([name], position) => `#EXTINF:-1,${name}\n${position}.ts`)].join('\n');
  const guide = demoGuide(
    CHANNELS.map(([name]) => name),
    ffmpeg.clock.nowMs(),
  );
  const server = createServer(({ url = '' }, response) => {
    const [, card] = CHANNELS[parseInt(url.slice(1))] ?? [];
    if (!card) return void response.end(url.endsWith('.xml') ? guide : list);
    const hungUp = new AbortController();
    response.once('close', () => hungUp.abort());
    const broadcast: Promise<unknown> = pipeline(runFfmpeg(ffmpeg, testCardArgs(card), [], hungUp.signal), response)
      .catch(() => undefined)
      .then(() => broadcasts.delete(broadcast));
    broadcasts.add(broadcast);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const base = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    listUrl: `${base}/channels.m3u`,
    guideUrl: `${base}/guide.xml`,
    async close() {
      server.close().closeAllConnections();
      await Promise.all(broadcasts);
    },
  };
}
