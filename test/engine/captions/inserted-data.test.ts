// The other tests here trust the caption writers. ffmpeg's decoders confirm that what those write is the real thing.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { BAR, bitmapDescriptor, bitmapPayload } from '../../support/captions/bitmap.js';
import { schedule608 } from '../../support/captions/cea.js';
import { withCcData, withSubtitleTrack } from '../../support/captions/mux.js';
import { ffmpeg } from '../../support/programs.js';
import { words } from '../../support/recordings/make.js';
import { tempFolder } from '../../support/temp.js';
import { captionsOf, FPS, makeH264, makePlain, withTeletext } from './recordings.js';

const folder = tempFolder('inserted');
let plain: Buffer;

beforeAll(async () => {
  plain = await makePlain();
});

it.each(['mpeg2', 'h264'] as const)('ffmpeg reads the CEA-608 captions that are put into %s', async (codec) => {
  const stream = codec === 'h264' ? await makeH264() : plain;
  await writeFile(join(folder, 'cea.ts'), withCcData(stream, codec, FPS, schedule608(1, captionsOf('Hello'), FPS)));
  const args = ['-f', 'lavfi', '-i', 'movie=cea.ts[out+subcc]', '-map', '0:s', '-f', 'srt', '-'];
  const { stdout } = await ffmpeg(args, { cwd: folder });
  expect(stdout.toString()).toMatch(/Hello\s+R&D[^]*Hello again/);
});

it('ffmpeg reads the teletext that is put into a recording', async () => {
  const input = [withTeletext(plain, captionsOf('Grüße'))];
  const { stdout } = await ffmpeg(['-txt_format', 'text', '-i', '-', '-map', '0:s', '-f', 'srt', '-'], { input });
  expect(stdout.toString()).toMatch(/Grüße\s+R&D[^]*Grüße again/);
});

it('ffmpeg draws the bitmap subtitle that is put into a recording', async () => {
  const input = [withSubtitleTrack(plain, bitmapDescriptor('fra'), [{ atSec: 1, payload: bitmapPayload(0, true) }])];
  const graph = `[0:v]scale=720:576[v];[v][0:s]overlay,crop=${BAR.width}:${BAR.height}:${BAR.x}:${BAR.y},scale=1:1`;
  const args = words(
    `-canvas_size 720x576 -i - -an -filter_complex ${graph} -ss 2 -frames:v 1 -pix_fmt rgb24 -f rawvideo -`,
  );
  const [red, green] = (await ffmpeg(args, { input })).stdout;
  expect(red - green).toBeGreaterThan(200);
});
