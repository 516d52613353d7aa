import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { findProgram } from '../../support/programs.js';
import { tempFolder } from '../../support/temp.js';
import { open, serveFiles } from './library.js';
import { captionsOf, makePlain, srtOf, withCea, withTeletext } from './recordings.js';
import { fetchVideoSegment, readCaptions, textRenditions } from './text-client.js';

it('serves every kind of text track without encoding any of the video', async () => {
  const folder = tempFolder('ffmpeg');
  const program = join(folder, 'ffmpeg');
  const log = join(folder, 'log');
  await writeFile(log, '');
  await writeFile(program, `#!/bin/sh\necho "$*" >> '${log}'\nexec '${findProgram('ffmpeg')}' "$@"\n`, { mode: 0o755 });
  // The server also encodes a few blank pictures to learn its parameter sets, but those come from no recording.
  const videoEncodes = async (): Promise<string[]> =>
    (await readFile(log, 'utf8')).match(/-f mpegts.* -i .*libx264.*/g) ?? [];

  const recording = withTeletext(withCea(await makePlain(), 'mpeg2'), captionsOf('Teletext'));
  const files = { 'film.ts': recording, 'film.srt': srtOf(captionsOf('Sidecar')) };
  const { urlOf } = await open(await serveFiles(files, ['--ffmpeg', program]), 'film.ts');

  for (const manifest of ['master.m3u8', 'ts.m3u8', 'manifest.mpd']) {
    const tracks = await Promise.all((await textRenditions(urlOf(manifest))).map(readCaptions));
    expect(tracks.map((captions) => captions.length)).toEqual([2, 2, 2, 2, 2]);
  }
  expect(await videoEncodes()).toEqual([]);

  await fetchVideoSegment(urlOf('master.m3u8'), 0);
  expect(await videoEncodes(), 'the log does show an encode when there is one').not.toEqual([]);
});
