import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { contentFaults } from '../support/checker/check-stream.js';
import { decodeFile } from '../support/checker/decode.js';
import { truthOf } from '../support/checker/truth.js';
import { run } from '../support/programs.js';
import { h264, SMALL, withVideo } from '../support/recordings/formats.js';
import { framesPerSecond, makeRecording, words } from '../support/recordings/make.js';
import { addRecording } from '../support/shared-server.js';
import { vlcCommand } from '../support/vlc.js';

/** VLC's stream output never writes the last pictures of any stream, in decoding order. */
const UNWRITTEN_PICTURES = 5;
/** Those may be shown before this many that it did write. */
const B_FRAMES = 3;

/** Has VLC play a stream into a file, without encoding it again. */
async function playInVlc(url: string): Promise<string> {
  const { program, args, home, env } = vlcCommand();
  const path = join(home, 'played.ts');
  await run(
    program,
    [...args, ...words('--intf dummy --play-and-exit'), url, '--sout', `#std{access=file,mux=ts,dst=${path}}`],
    { env },
  );
  return path;
}

describe('VLC', () => {
  const manifests = ['master.m3u8', 'ts.m3u8', 'manifest.mpd', 'ts.mpd', 'original.m3u8', 'original.mpd'];

  it.each(manifests)('plays %s to the end, in sync', async (manifest) => {
    const spec = manifest.startsWith('original') ? withVideo(SMALL, { encoder: h264('keyint=35') }) : SMALL;
    const { urlOf } = await addRecording(await makeRecording(spec));
    const played = await decodeFile(await playInVlc(urlOf(manifest)));
    const fps = framesPerSecond(SMALL.video);
    expect(played.video.numbers.length).toBeGreaterThanOrEqual(SMALL.toSec * fps - UNWRITTEN_PICTURES);
    const toSec = SMALL.toSec - (UNWRITTEN_PICTURES + B_FRAMES) / fps;
    expect([...contentFaults(played, truthOf({ ...SMALL, toSec }))]).toEqual([]);
  });
});
