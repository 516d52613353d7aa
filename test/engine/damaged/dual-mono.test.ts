import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { decodeFile, median, type DecodedAudio } from '../../support/checker/decode.js';
import { followTone } from '../../support/checker/signal.js';
import * as dual from '../../support/recordings/dual-mono.js';
import { languages, muxFrames, type FramedTrack } from '../../support/recordings/mux-frames.js';
import { TONE_LEVEL } from '../../support/recordings/sound-marks.js';
import type { Served } from '../../support/serve-recording.js';
import { addRecording } from '../../support/shared-server.js';
import { tempFolder } from '../../support/temp.js';

const { aacBlocks, adtsFrame, dualMonoBlocks, FIRST_HZ, latmFrame, mp2Track, SECOND_HZ, withProgramConfig } = dual;
const SECONDS = 4;
const FIRST = { left: [FIRST_HZ], right: [FIRST_HZ] };
const SECOND = { left: [SECOND_HZ], right: [SECOND_HZ] };
const STEREO = { left: [FIRST_HZ], right: [SECOND_HZ] };

const adts = (frames: Buffer[]): FramedTrack => ({ streamType: 0x0f, frames, frameSec: dual.AAC_FRAME_SEC });
const latm = (frames: Buffer[]): FramedTrack => ({ ...adts(frames), streamType: 0x11 });

/** Every audio track of the second segment, from a cold cache, as after a seek. */
async function secondSegment({ urlOf }: Served): Promise<DecodedAudio[]> {
  let url = urlOf('ts.m3u8');
  for (const position of [0, 1]) {
    const lines = (await (await fetch(url)).text()).split('\n').filter((line) => /^[^#]/.test(line));
    url = new URL(lines[position], url).href;
  }
  const path = join(tempFolder('segment'), 'segment.ts');
  await writeFile(path, Buffer.from(await (await fetch(url)).arrayBuffer()));
  return (await decodeFile(path)).audio;
}

/** The tones in each channel. One that is neither at its full level nor absent is given as its level. */
function tonesOf(audio: DecodedAudio, fromSec = 0.1, toSec = 1.7): { left: number[]; right: number[] } {
  const tonesIn = (samples: Float32Array): number[] =>
    [FIRST_HZ, SECOND_HZ].flatMap((toneHz) => {
      const share = median(followTone(samples, toneHz, fromSec, toSec).map(({ level }) => level)) / TONE_LEVEL;
      // In windows this short, a fifth of one tone passes for the other.
      if (share < 0.3) return [];
      return Math.abs(share - 1) < 0.1 ? toneHz : share;
    });
  return { left: tonesIn(audio.left), right: tonesIn(audio.right) };
}

describe('dual mono', () => {
  let blocks: Promise<Buffer[]> | undefined;

  it.each<[string, (blocks: Buffer[]) => FramedTrack]>([
    ['ADTS that claims stereo', (all) => adts(all.map((block) => adtsFrame(block, 2)))],
    ['ADTS that states no channels', (all) => adts(all.map((block) => adtsFrame(block, 0)))],
    ['ADTS with a program config', (all) => adts(all.map((block) => adtsFrame(withProgramConfig(block), 0)))],
    [
      'ADTS with a program config in its first frame alone',
      (all) => adts(all.map((block, n) => adtsFrame(n === 0 ? withProgramConfig(block) : block, 0))),
    ],
    ['LATM that claims stereo', (all) => latm(all.map((block, n) => latmFrame(block, n % 10 ? undefined : 2)))],
    ['LATM with a program config', (all) => latm(all.map((block, n) => latmFrame(block, n % 10 ? undefined : 0)))],
  ])('in %s becomes two tracks, each on both sides', async (_, trackOf) => {
    const track = trackOf(await (blocks ??= dualMonoBlocks(SECONDS)));
    const served = await addRecording(muxFrames([{ ...track, descriptors: [languages('jpn', 'eng')] }]));
    expect(served.item.tracks).toMatchObject([
      { id: 'audio1', language: 'jpn', default: true },
      { id: 'audio1b', language: 'eng', default: false },
    ]);
    expect((await secondSegment(served)).map((audio) => tonesOf(audio))).toEqual([FIRST, SECOND]);
  });

  it.each<[string, () => Promise<FramedTrack>]>([
    ['MP2', () => mp2Track(SECONDS, (seconds) => seconds < 3)],
    [
      'AAC',
      async () => {
        const switchFrame = Math.round(3 / dual.AAC_FRAME_SEC);
        const before = (await (blocks ??= dualMonoBlocks(SECONDS))).slice(0, switchFrame);
        const after = (await aacBlocks([FIRST_HZ, SECOND_HZ], SECONDS)).slice(switchFrame);
        return adts([...before, ...after].map((block) => adtsFrame(block, 2)));
      },
    ],
  ])('in %s that turns into stereo goes on as stereo on both tracks', async (_, makeTrack) => {
    const tracks = await secondSegment(await addRecording(muxFrames([await makeTrack()])));
    expect(tracks.map((audio) => tonesOf(audio, 0.1, 0.9))).toEqual([FIRST, SECOND]);
    expect(tracks.map((audio) => tonesOf(audio, 1.1, 1.8))).toEqual([STEREO, STEREO]);
  });

  it('leaves no track silent when it is really mono that claims stereo', async () => {
    const frames = (await aacBlocks([FIRST_HZ], SECONDS)).map((block) => adtsFrame(block, 2));
    const tracks = await secondSegment(await addRecording(muxFrames([adts(frames)])));
    expect(tracks.map((audio) => tonesOf(audio))).toEqual([FIRST, FIRST]);
  });
});
