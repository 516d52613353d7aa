import { describe, expect, it } from 'vitest';
import { readFragment } from '../../../src/formats/mp4/fragment.js';
import { checkStream } from '../../support/checker/check-stream.js';
import { fetchBytes, fetchText } from '../../support/checker/fetch.js';
import { truthOf } from '../../support/checker/truth.js';
import { ffmpeg } from '../../support/programs.js';
import { dropOut, offsetAt } from '../../support/recordings/damage.js';
import { h264, SMALL, tracks, withVideo } from '../../support/recordings/formats.js';
import { AUDIO_PID, makeJoined, makeRecording, VIDEO_PID, words } from '../../support/recordings/make.js';
import { WRAP_SEC } from '../../support/recordings/packets.js';
import { addRecording } from '../../support/shared-server.js';

const PLAIN = withVideo(SMALL, { encoder: h264('keyint=35') });

/** A checksum of each decoded picture. */
async function pictureSums(path: string, input?: Buffer): Promise<string[]> {
  const { stdout } = await ffmpeg(['-i', path, ...words('-map 0:v -f framemd5 -')], { input: input && [input] });
  return String(stdout).match(/\b[0-9a-f]{32}$/gm);
}

describe('the untouched video', () => {
  it.each([
    ['B-frames, across a wrap of the clock', { ...PLAIN, clockSec: WRAP_SEC - 4 }],
    ['Baseline profile', withVideo(SMALL, { encoder: [...h264('keyint=35'), ...words('-profile:v baseline')] })],
    ['wide pixels at 29.97', withVideo(PLAIN, { width: 240, rate: [30_000, 1001] })],
  ])('has the very pictures of a source with %s, in sync, in HLS and DASH', async (_, spec) => {
    const recording = await makeRecording(spec);
    const { item, urlOf } = await addRecording(recording);
    expect(item.links).toMatchObject({ originalHls: `/stream/${item.id}/original.m3u8` });
    for (const manifest of ['original.m3u8', 'original.mpd']) {
      const { faults, video } = await checkStream(urlOf(manifest), truthOf(spec));
      expect(faults, manifest).toEqual([]);
      expect(await pictureSums(video.path)).toEqual(await pictureSums('-', recording));
    }
  });

  it("comes with the source's own AAC, and silence where that has a hole", async () => {
    const spec = { ...PLAIN, audio: [...tracks('aac', 'eng'), tracks('mp2', 'eng', 'deu')[1]] };
    const recording = dropOut(await makeRecording(spec), 3.3, 6.3, [AUDIO_PID]);
    const { urlOf } = await addRecording(recording);
    // The muxer stores AAC in long packets, some way behind its pictures.
    const truth = truthOf(spec, { tracks: [{ ...spec.audio[0], gaps: [[2.88, 6.1]] }, spec.audio[1]] });
    for (const manifest of ['original.m3u8', 'original.mpd']) {
      expect((await checkStream(urlOf(manifest), truth)).faults, manifest).toEqual([]);
      expect((await fetchText(urlOf(manifest))).match(/audio\d[\w-]*/g)).toEqual(['audio1-original', 'audio2']);
    }
    const { stdout: adts } = await ffmpeg(words('-i - -map 0:a:0 -c copy -f adts -'), { input: [recording] });
    const { samples } = readFragment(await fetchBytes(urlOf('audio1-original/0.m4s')));
    expect(samples.filter(({ data }) => !adts.includes(data))).toEqual([]);
  });

  it('is cut at the first IDR picture after each segment length', async () => {
    const { urlOf } = await addRecording(await makeRecording(PLAIN));
    const playlist = await fetchText(urlOf('original/index.m3u8'));
    expect(playlist.match(/(?<=#EXTINF:)[\d.]+/g).map(Number)).toEqual([2.8, 2.8, 2.8, 0.6]);
    expect(playlist).toContain('#EXT-X-TARGETDURATION:3\n');
    expect((await fetch(urlOf('original/4.m4s'))).status).toBe(404);
  });

  it('leaves out a last picture that the recording stops inside', async () => {
    const spec = withVideo(SMALL, { encoder: h264('keyint=35:bframes=0'), noisy: true });
    const whole = await makeRecording(spec);
    const { urlOf } = await addRecording(whole.subarray(0, offsetAt(whole, 5) + 2 * 188));
    const { faults, video } = await checkStream(urlOf('original.m3u8'), truthOf({ ...spec, toSec: 5 }));
    expect(faults.filter((fault) => fault.startsWith('original'))).toEqual([]);
    expect(video.numbers).toEqual([...Array(125).keys()]);
  });

  it.each([
    ['MPEG-2', () => makeRecording(SMALL), /not progressive H.264/],
    ['interlaced', () => makeRecording(withVideo(PLAIN, { interlaced: true })), /not progressive H.264/],
    ['10-bit', () => makeRecording(withVideo(SMALL, { encoder: [...h264(), '-pix_fmt', 'yuv420p10le'] })), /profile/],
    [
      'in open GOPs',
      () => makeRecording({ ...withVideo(SMALL, { encoder: h264('keyint=35:open-gop=1') }), toSec: 12 }),
      /10.5 s apart/,
    ],
    ['short of some packets', async () => dropOut(await makeRecording(PLAIN), 3, 3.2, [VIDEO_PID]), /damaged/],
    ['on two clocks', () => makeJoined({ ...PLAIN, toSec: 3 }, { ...PLAIN, fromSec: 3, clockSec: 9 }), /breaks off/],
  ])('is refused, with the reason, where it is %s', async (_, make, reason) => {
    const { item, urlOf } = await addRecording(await make());
    expect(Object.keys(item.links)).not.toContain('originalHls');
    const response = await fetch(urlOf('original.mpd'));
    expect([response.status, (await response.json()).message]).toEqual([404, expect.stringMatching(reason)]);
  });
});
