import { beforeAll, describe, expect, it } from 'vitest';
import { BAR, bitmapDescriptor, bitmapPayload, CANVAS } from '../../support/captions/bitmap.js';
import { withSubtitleTrack } from '../../support/captions/mux.js';
import { ffmpeg } from '../../support/programs.js';
import { words } from '../../support/recordings/make.js';
import type { TestServer } from '../../support/server.js';
import { open, serveFiles, subtitleTracks } from './library.js';
import { FPS, makePlain, SEGMENT_SEC } from './recordings.js';
import { fetchVideoSegment, textRenditions } from './text-client.js';

const SHOWN_SEC = 1.2;
const CLEARED_SEC = 6.8;
const SEGMENT_FRAMES = SEGMENT_SEC * FPS;

let server: TestServer;

beforeAll(async () => {
  const recording = withSubtitleTrack(await makePlain(), bitmapDescriptor('fra'), [
    { atSec: SHOWN_SEC, payload: bitmapPayload(0, true) },
    { atSec: CLEARED_SEC, payload: bitmapPayload(1, false) },
  ]);
  server = await serveFiles({ 'start.ts': recording, 'seek.ts': recording });
});

/** For each picture of a segment, whether the middle of the bar is red rather than the green behind it. */
async function barInPictures(manifestUrl: string, segment: number): Promise<boolean[]> {
  const x = (BAR.x + BAR.width / 2) / CANVAS.width;
  const y = (BAR.y + BAR.height / 2) / CANVAS.height;
  const args = words(
    `-i - -an -vf crop=4:4:iw*${x}:ih*${y},scale=1:1 -fps_mode passthrough -pix_fmt rgb24 -f rawvideo -`,
  );
  const { stdout } = await ffmpeg(args, { input: [await fetchVideoSegment(manifestUrl, segment)] });
  return Array.from({ length: stdout.length / 3 }, (_, picture) => stdout[picture * 3] > stdout[picture * 3 + 1]);
}

async function burnUrl(fileName: string, manifest = 'master.m3u8'): Promise<string> {
  const served = await open(server, fileName);
  return served.urlOf(`${manifest}?burn=${subtitleTracks(served)[0].id}`);
}

const throughout = (visible: boolean): boolean[] => new Array<boolean>(SEGMENT_FRAMES).fill(visible);

describe('DVB bitmap subtitles', () => {
  it('are listed as a track to burn in, and not as text', async () => {
    const served = await open(server, 'start.ts');
    expect(subtitleTracks(served)).toMatchObject([
      { codec: 'dvb-bitmap', burnIn: true, language: expect.stringMatching(/^fr/) },
    ]);
    expect(await textRenditions(served.urlOf('master.m3u8'))).toEqual([]);
  });

  it('appear and go within a picture of their times', async () => {
    const url = await burnUrl('start.ts');
    const pictures: boolean[] = [];
    for (const segment of [0, 1, 2, 3]) pictures.push(...(await barInPictures(url, segment)));
    const changes = pictures.flatMap((visible, index) => (visible === (pictures[index - 1] ?? false) ? [] : [index]));
    expect(pictures).toHaveLength(4 * SEGMENT_FRAMES);
    expect(changes).toHaveLength(2);
    expect(Math.abs(changes[0] - SHOWN_SEC * FPS)).toBeLessThanOrEqual(1);
    expect(Math.abs(changes[1] - CLEARED_SEC * FPS)).toBeLessThanOrEqual(1);
  });

  it('are in every picture of a segment, fetched first, that starts while one is showing', async () => {
    expect(await barInPictures(await burnUrl('seek.ts'), 2)).toEqual(throughout(true));
    expect(await barInPictures(await burnUrl('seek.ts', 'ts.m3u8'), 1)).toEqual(throughout(true));
  });

  it('stay out of the picture for a viewer who did not ask, after another did', async () => {
    expect(await barInPictures(await burnUrl('start.ts'), 1)).toEqual(throughout(true));
    expect(await barInPictures((await open(server, 'start.ts')).urlOf('master.m3u8'), 1)).toEqual(throughout(false));
  });

  it('refuse a track that does not exist, by name', async () => {
    const response = await fetch((await open(server, 'start.ts')).urlOf('master.m3u8?burn=nothing'));
    expect([400, 404]).toContain(response.status);
    expect(await response.json()).toMatchObject({ message: expect.stringContaining('nothing') });
  });
});
