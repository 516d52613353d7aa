import { describe, expect, it, onTestFinished } from 'vitest';
import { FPS } from '../engine/captions/recordings.js';
import { waitFor } from '../support/poll.js';
import { addRecording } from '../support/shared-server.js';
import { serveChannels, startStation } from '../support/station.js';
import { startMpv } from './mpv.js';
import { LONG, makeLong, SEEK_SEC } from './recordings.js';

async function playsOn(mpv, seconds: number): Promise<void> {
  await waitFor('the sound', async () => (await mpv.property('audio-pts')) !== undefined);
  const fromSec = await mpv.property('time-pos');
  await expect.poll(() => mpv.property('time-pos')).toBeGreaterThan(fromSec + seconds);
}

describe('mpv', () => {
  it.each([
    ['ts.m3u8', /^$/],
    // ffmpeg 5.1 finds the end of a DASH track by asking for the segment after the last, and logs that there is none.
    ['manifest.mpd', /^(.*dash: Error when loading first fragment.*\n)*$/],
  ])('plays %s with both languages, seeks to the right picture and reaches the end', async (route, allowedErrors) => {
    const { urlOf } = await addRecording(await makeLong());
    const mpv = await startMpv(urlOf(route));
    await playsOn(mpv, 1);
    const tracks = await mpv.property('track-list');
    expect(tracks.filter(({ type }) => type === 'audio')).toHaveLength(2);

    await mpv.send('set_property', 'pause', true);
    await mpv.send('seek', SEEK_SEC + 0.5, 'absolute+exact');
    await expect.poll(async () => Math.abs((await mpv.picture()) - (SEEK_SEC + 0.5) * FPS)).toBeLessThan(3);

    await mpv.send('seek', LONG.toSec - 3, 'absolute+exact');
    await mpv.send('set_property', 'pause', false);
    await expect.poll(() => mpv.property('eof-reached')).toBe(true);
    expect(await mpv.picture()).toBe(LONG.toSec * FPS - 1);
    expect(mpv.errors()).toMatch(allowedErrors);
  });

  it.each(['ts.m3u8', 'master.m3u8'])('plays a channel from %s', async (route) => {
    const station = await startStation({ '/one.ts': await makeLong() });
    const { urlOf, server } = await serveChannels([`${station.url}/one.ts#name=One`]);
    onTestFinished(async () => void (await server.stop()));
    const mpv = await startMpv(urlOf('One', route));
    await playsOn(mpv, 1);
    const joinedAt = await mpv.picture();
    await playsOn(mpv, 6);
    expect(await mpv.picture()).toBeGreaterThan(joinedAt + 5 * FPS);
    expect(mpv.errors()).toBe('');
  });
});
