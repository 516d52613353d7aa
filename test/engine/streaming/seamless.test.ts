import { describe, expect, it } from 'vitest';
import { checkStream, type CheckOptions } from '../../support/checker/check-stream.js';
import { truthOf } from '../../support/checker/truth.js';
import { H264_OPEN_GOP, HD, NTSC, PAL, SMALL, withVideo } from '../../support/recordings/formats.js';
import { makeRecording, type RecordingSpec } from '../../support/recordings/make.js';
import { WRAP_SEC } from '../../support/recordings/packets.js';
import { serveRecording } from '../../support/serve-recording.js';
import { addRecording } from '../../support/shared-server.js';

const MANIFESTS = ['master.m3u8', 'ts.m3u8', 'manifest.mpd', 'ts.mpd'];

const SMALL_NTSC = withVideo(NTSC, { width: 352, height: 240 });

const RECORDINGS = {
  NTSC,
  PAL,
  HD,
  'H.264 with open GOPs': H264_OPEN_GOP,
  'a wrapping clock': { ...SMALL_NTSC, clockSec: WRAP_SEC - 7 },
  // Noise holds the encoder at its limit, which is where BANDWIDTH can be untrue.
  noise: { ...withVideo(SMALL, { width: 640, height: 360, noisy: true }), toSec: 7 },
} satisfies Record<string, RecordingSpec>;

interface Case extends CheckOptions {
  recording: keyof typeof RECORDINGS;
  /** The manifest that meets the cold cache. The others then get the same encode in their own packaging. */
  first: string;
}

const CASES: Case[] = [
  { recording: 'NTSC', first: 'master.m3u8', order: 'reverse', segmentSec: 2 },
  { recording: 'NTSC', first: 'ts.mpd', order: 'shuffled', segmentSec: 6 },
  { recording: 'PAL', first: 'ts.m3u8', order: 'shuffled', segmentSec: 2 },
  { recording: 'HD', first: 'manifest.mpd', order: 'reverse', segmentSec: 2 },
  { recording: 'H.264 with open GOPs', first: 'ts.mpd', order: 'reverse', segmentSec: 2 },
  { recording: 'H.264 with open GOPs', first: 'master.m3u8', order: 'reverse', segmentSec: 6 },
  { recording: 'a wrapping clock', first: 'manifest.mpd', order: 'shuffled', segmentSec: 2 },
  { recording: 'a wrapping clock', first: 'ts.m3u8', order: 'reverse', segmentSec: 6 },
  { recording: 'noise', first: 'master.m3u8', order: 'forward', segmentSec: 2 },
];

describe('segments from a cold cache', () => {
  it.each(CASES)(
    'join without a seam for $recording in $segmentSec s segments, $order from $first',
    async ({ recording, first, ...options }) => {
      const spec = RECORDINGS[recording];
      const { urlOf } = await serveRecording(await makeRecording(spec), [
        '--segment-seconds',
        String(options.segmentSec),
      ]);

      for (const manifest of new Set([first, ...MANIFESTS])) {
        expect((await checkStream(urlOf(manifest), truthOf(spec), options)).faults, manifest).toEqual([]);
      }
    },
  );

  it.each([
    ['exactly on a segment edge', 4],
    ['one picture after a segment edge', 4.04],
    ['inside its first segment', 1.2],
  ])('hold every picture of a recording that ends %s', async (_, toSec) => {
    const spec = { ...SMALL, toSec };
    const { urlOf } = await addRecording(await makeRecording(spec));
    for (const manifest of MANIFESTS) {
      expect((await checkStream(urlOf(manifest), truthOf(spec))).faults, manifest).toEqual([]);
    }
  });
});
