// The other tests here trust the caption writers. ffmpeg's decoders confirm that what those write is the real thing.
import { beforeAll, expect, it } from 'vitest';
import { schedule608 } from '../support/captions-cea.js';
import { withCcData } from '../support/captions-mux.js';
import { ffmpeg } from '../support/programs.js';
import { tempFolder } from '../support/temp.js';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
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
