import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { systemClock } from '../../common/clock.js';
import { inspectFfmpeg } from '../../engine/ffmpeg/inspect.js';
import { ffmpegOptionsOf } from '../../engine/ffmpeg/process.js';
import type { LoadedSettings } from '../../settings/load.js';
import { serve } from '../commands/serve.js';
import { say, stopRequest } from '../terminal.js';
import { makeDemoRecordings, startDemoStation } from './media.js';

/** Serves generated channels and recordings from a temporary folder, and leaves the user's own data alone. */
export async function demo({ settings, sources, warnings }: LoadedSettings): Promise<void> {
  const stop = stopRequest();
  const ffmpeg = ffmpegOptionsOf(settings, await inspectFfmpeg(settings), systemClock);
  const station = await startDemoStation(ffmpeg);
  const folder = await mkdtemp(join(tmpdir(), 'hearthcast-demo-'));
  try {
    say('Making a few recordings. They, and all that you change, are deleted when the demo ends.');
    const library = join(folder, 'Videos');
    await makeDemoRecordings(library, ffmpeg, stop).catch((error: unknown) => stop.aborted || Promise.reject(error));
    if (stop.aborted) return;
    const demoSettings = {
      folders: [library],
      channels: [station.listUrl],
      guide: [station.guideUrl],
      storage: [],
      // With two tuners, recordings of the demo's three channels can come into conflict.
      tuners: sources.tuners ? settings.tuners : 2,
      // Only the --data flag counts. The environment variable or the settings file would name the real server's data.
      data: sources.data === '--data' ? settings.data : join(folder, 'data'),
      name: sources.name ? settings.name : 'Hearthcast demo',
    };
    await serve({ settings: { ...settings, ...demoSettings }, sources, warnings });
  } finally {
    await station.close();
    await rm(folder, { recursive: true, force: true });
  }
}
