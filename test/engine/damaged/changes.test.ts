import { describe, expect, it } from 'vitest';
import { colourDistance, takeStill } from '../../support/checker/still.js';
import { intact, truthOf, type Truth } from '../../support/checker/truth.js';
import { h264, SMALL, tracks, withVideo, type VideoRecordingSpec } from '../../support/recordings/formats.js';
import { makeJoined, words } from '../../support/recordings/make.js';
import { PATCH_COLOUR } from '../../support/recordings/picture-marks.js';
import { expectFaithful } from '../../support/serve-recording.js';
import { addRecording } from '../../support/shared-server.js';

/** One format, another from 3 s, and the first again from 6 s: inside a segment, and then on an edge. */
function withBreak(programme: VideoRecordingSpec, advert: VideoRecordingSpec): Promise<Buffer> {
  return makeJoined(
    { ...programme, toSec: 3 },
    { ...advert, fromSec: 3, toSec: 6, muxer: [...(advert.muxer ?? []), ...words('-tables_version 1')] },
    { ...programme, fromSec: 6, muxer: words('-tables_version 2') },
  );
}

function truthAcrossBreak(spec: VideoRecordingSpec, changes: Partial<Truth> = {}): Truth {
  return truthOf(spec, { stretches: intact([0, 3], [3, 6], [6, 9]), ...changes });
}

describe('a picture that changes in mid-stream', () => {
  it('goes on without a lost picture when its size changes', async () => {
    const recording = await withBreak(SMALL, withVideo(SMALL, { width: 480, height: 270 }));
    await expectFaithful(await addRecording(recording), truthAcrossBreak(SMALL));
  });

  it('gets side bars, and is never stretched, while it is 4:3 in a recording that is also 16:9', async () => {
    const recording = await withBreak(withVideo(SMALL, { aspect: [4, 3] }), SMALL);
    const { video } = await expectFaithful(await addRecording(recording), truthAcrossBreak(SMALL));

    // On a 16:9 canvas the bars end at 1/8 of the width, and the 4:3 picture's patch runs from there to 3/8.
    for (const index of [74, 150]) {
      const narrow = await takeStill(video!, index);
      for (const place of [0.11, 0.89]) expect(colourDistance(narrow.colourAt(place), [0, 0, 0])).toBeLessThan(0.05);
      for (const place of [0.14, 0.35]) expect(colourDistance(narrow.colourAt(place), PATCH_COLOUR)).toBeLessThan(0.05);
    }
    const wide = await takeStill(video!, 75);
    expect(colourDistance(wide.colourAt(0.02), PATCH_COLOUR)).toBeLessThan(0.05);
  });
});

describe('sound that changes in mid-stream', () => {
  it('keeps its loudness from 5.1 to stereo and back', async () => {
    const stereo = { ...SMALL, audio: tracks('ac3', 'eng') };
    const surround = { ...SMALL, audio: [{ ...stereo.audio[0], channels: 6 }] };
    await expectFaithful(await addRecording(await withBreak(surround, stereo)), truthAcrossBreak(surround));
  });

  it('offers a track that comes and goes for the whole recording, silent where it is absent', async () => {
    const bilingual = { ...SMALL, audio: tracks('mp2', 'eng', 'spa') };
    const [english, spanish] = bilingual.audio;
    const gaps = [[0, 3] as const, [6, 9] as const];
    const truth = truthAcrossBreak(SMALL, { tracks: [english, { ...spanish, gaps }] });
    await expectFaithful(await addRecording(await withBreak(SMALL, bilingual)), truth);
  });
});

describe('PIDs that change in mid-stream', () => {
  const moved = words('-mpegts_start_pid 0x200 -mpegts_pmt_start_pid 0x1100');

  it('leave each language on its own track', async () => {
    const bilingual = { ...SMALL, audio: tracks('mp2', 'eng', 'spa') };
    const swapped = { ...SMALL, audio: bilingual.audio.toReversed(), muxer: moved };
    await expectFaithful(await addRecording(await withBreak(bilingual, swapped)), truthAcrossBreak(bilingual));
  });

  it('may carry other codecs too', async () => {
    const other = { ...withVideo(SMALL, { encoder: h264() }), audio: tracks('ac3', 'eng'), muxer: moved };
    await expectFaithful(await addRecording(await withBreak(SMALL, other)), truthAcrossBreak(SMALL));
  });
});
