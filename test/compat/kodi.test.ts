import { afterAll, beforeAll, describe, expect, it, onTestFailed, onTestFinished } from 'vitest';
import { FPS } from '../engine/captions/recordings.js';
import { waitFor } from '../support/poll.js';
import { makeRecording } from '../support/recordings/make.js';
import { addRecording } from '../support/shared-server.js';
import { serveChannels, startStation } from '../support/station.js';
import { CANNOT_RUN_KODI, startKodi } from './kodi.js';
import { LONG, makeLong, SEEK_SEC } from './recordings.js';

const OWN_FFMPEG = 'its own ffmpeg';
const ADAPTIVE = 'inputstream.adaptive';

if (CANNOT_RUN_KODI) console.warn(CANNOT_RUN_KODI);

describe.skipIf(CANNOT_RUN_KODI)('Kodi', () => {
  let kodi: Awaited<ReturnType<typeof startKodi>>;

  beforeAll(async () => {
    kodi = await startKodi();
  });

  afterAll(() => kodi?.stop());

  /** Plays until the test ends, and gives the player's id. */
  async function play(url: string, reader: string): Promise<number> {
    const logStart = kodi.log().length;
    onTestFailed(() =>
      console.error(
        kodi
          .log()
          .slice(logStart)
          .replace(/^.*JSONRPC.*\n/gm, ''),
      ),
    );
    await kodi.call('Player.Open', { item: { file: kodi.linkTo(url, reader === ADAPTIVE) } });
    const { playerid } = await waitFor('a player', async () => (await kodi.call('Player.GetActivePlayers'))[0]);
    onTestFinished(async () => {
      await kodi.call('Player.Stop', { playerid });
      await waitFor('it to stop', async () => (await kodi.call('Player.GetActivePlayers')).length === 0);
    });
    return playerid;
  }

  /** Waits until the screen has shown 20 different pictures between two times, each soon after the one before. */
  async function showsPicturesBetween(fromSec: number, toSec: number): Promise<void> {
    let run: number[] = [];
    await waitFor(
      () => `pictures from ${fromSec} s to ${toSec} s. The screen shows number ${kodi.picture()}`,
      () => {
        const picture = kodi.picture();
        const step = picture - run.at(-1);
        if (picture < fromSec * FPS || picture > toSec * FPS) run = [];
        else if (step !== 0) run = step > 0 && step < 2 * FPS ? [...run, picture] : [picture];
        return run.length >= 20;
      },
    );
  }

  it.each([
    ['ts.m3u8', OWN_FFMPEG, makeLong],
    // Kodi 20 hangs on WebVTT that its own ffmpeg has read from an MPD, so this recording has no subtitles.
    ['manifest.mpd', OWN_FFMPEG, () => makeRecording(LONG)],
    ['manifest.mpd', ADAPTIVE, makeLong],
    ['master.m3u8', ADAPTIVE, makeLong],
  ])('plays %s through %s, with both languages, and seeks', async (route, reader, make) => {
    const { urlOf } = await addRecording(await make());
    const playerid = await play(urlOf(route), reader);
    await showsPicturesBetween(0, SEEK_SEC / 2);
    const { audiostreams } = await kodi.call('Player.GetProperties', { playerid, properties: ['audiostreams'] });
    expect(audiostreams).toHaveLength(2);
    await kodi.call('Player.Seek', { playerid, value: { time: { minutes: SEEK_SEC / 60 } } });
    await showsPicturesBetween(SEEK_SEC - 2, LONG.toSec);
  });

  it.each([
    ['ts.m3u8', OWN_FFMPEG],
    ['manifest.mpd', ADAPTIVE],
  ])('plays a channel from %s through %s, well past its first manifest', async (route, reader) => {
    const station = await startStation({ '/one.ts': await makeLong() });
    const { urlOf, server } = await serveChannels([`${station.url}/one.ts#name=One`]);
    onTestFinished(async () => void (await server.stop()));
    await play(urlOf('One', route), reader);
    await showsPicturesBetween(10, LONG.toSec);
  });
});
