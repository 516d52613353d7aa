/** The channels and recordings that `hearthcast demo` makes up. */
import { once } from 'node:events';
import { createWriteStream } from 'node:fs';
import { mkdir, utimes } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { runFfmpeg, type FfmpegOptions } from '../ffmpeg/process.js';
import { SAMPLE_CARD, testCardArgs, type TestCard } from '../ffmpeg/sample-args.js';

const CHANNELS: [name: string, card: TestCard][] = [
  ['Test Card', { picture: 'testsrc2=size=1024x576:rate=25', tonesHz: { eng: 330, fra: 440 } }],
  ['Counter', { picture: 'testsrc=size=640x360:rate=25', tonesHz: { eng: 262 } }],
  ['Tone Radio', { tonesHz: { eng: 392 } }],
];

const RECORDINGS: [title: string, card: TestCard][] = [
  ['Test card in two languages', SAMPLE_CARD],
  ['Two minutes of counting', { picture: 'testsrc=size=480x270:rate=25', tonesHz: { eng: 262 }, seconds: 120 }],
  ['A minute of radio', { tonesHz: { eng: 392 }, seconds: 60 }],
];

const DAY_MS = 24 * 3_600_000;

export async function makeDemoRecordings(folder: string, ffmpeg: FfmpegOptions, signal: AbortSignal): Promise<void> {
  await mkdir(folder, { recursive: true });
  for (const [position, [title, card]] of RECORDINGS.entries()) {
    const path = join(folder, `${title}.ts`);
    await pipeline(runFfmpeg(ffmpeg, testCardArgs(card), [], signal), createWriteStream(path));
    // A file that was written just now would be listed as one that is still growing.
    const recordedAt = new Date(ffmpeg.clock.nowMs() - (position + 1) * DAY_MS);
    await utimes(path, recordedAt, recordedAt);
  }
}

/** Serves a list of channels on loopback. Each is encoded only while it is tuned. */
export async function startDemoStation(ffmpeg: FfmpegOptions): Promise<{ listUrl: string; close(): Promise<void> }> {
  const broadcasts = new Set<Promise<unknown>>();
  const list = ['#EXTM3U', ...CHANNELS.map(([name], position) => `#EXTINF:-1,${name}\n${position}.ts`)].join('\n');
  const server = createServer(({ url = '' }, response) => {
    const [, card] = CHANNELS[parseInt(url.slice(1))] ?? [];
    if (!card) return void response.end(list);
    const hungUp = new AbortController();
    response.once('close', () => hungUp.abort());
    const broadcast: Promise<unknown> = pipeline(runFfmpeg(ffmpeg, testCardArgs(card), [], hungUp.signal), response)
      .catch(() => undefined)
      .then(() => broadcasts.delete(broadcast));
    broadcasts.add(broadcast);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    listUrl: `http://127.0.0.1:${(server.address() as AddressInfo).port}/channels.m3u`,
    async close() {
      server.close().closeAllConnections();
      await Promise.all(broadcasts);
    },
  };
}
