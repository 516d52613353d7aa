import { describe, expect, it } from 'vitest';
import { takeStill } from '../../support/checker/still.js';
import { truthOf } from '../../support/checker/truth.js';
import { offsetAt, withoutRandomAccessFlags } from '../../support/recordings/damage.js';
import { makeWithFields } from '../../support/recordings/fields.js';
import { h264, MPEG2, SMALL, tracks, withVideo } from '../../support/recordings/formats.js';
import { encodeH264Field } from '../../support/recordings/h264-fields.js';
import { makeRecording, words } from '../../support/recordings/make.js';
import { encodeMpeg2Field } from '../../support/recordings/mpeg2-fields.js';
import { withSoftTelecine } from '../../support/recordings/telecine.js';
import { expectFaithful } from '../../support/serve-recording.js';
import { addRecording } from '../../support/shared-server.js';

const SHORT = { ...SMALL, toSec: 7 };

describe('key frames that are hard to find', () => {
  it.each([
    ['MPEG-2', MPEG2],
    ['H.264', h264('keyint=35')],
  ])('are found in %s that does not flag them', async (_, encoder) => {
    const spec = withVideo(SHORT, { encoder });
    await expectFaithful(await addRecording(withoutRandomAccessFlags(await makeRecording(spec))), truthOf(spec));
  });

  it('are found in H.264 that has open GOPs and not one IDR picture', async () => {
    const spec = withVideo(SMALL, { encoder: h264('keyint=35:open-gop=1') });
    const clean = await makeRecording(spec);
    const recording = withoutRandomAccessFlags(clean.subarray(offsetAt(clean, 1)));
    await expectFaithful(await addRecording(recording), truthOf({ ...spec, fromSec: 35 / 25 }));
  });

  it('are not needed in H.264 that refreshes its picture a column at a time', async () => {
    const spec = withVideo(SMALL, { encoder: h264('keyint=25:intra-refresh=1:bframes=0') });
    const clean = await makeRecording(spec);
    // The first refresh starts at 1 s and is whole before 2 s. Either is a fair place to begin.
    const truth = truthOf(
      { ...spec, fromSec: 1.5 },
      { stretches: [{ marks: [2, 9], shiftSec: -1.5 }], slackSec: 0.55 },
    );
    await expectFaithful(await addRecording(clean.subarray(offsetAt(clean, 0.5))), truth);
  });
});

describe('pictures that are coded as two fields', () => {
  it('play at 25 frames a second in MPEG-2', async () => {
    const spec = withVideo(SHORT, { height: 192, encoder: words('mpeg2video -bf 0') });
    const recording = await makeWithFields(spec, encodeMpeg2Field, 'each frame');
    const { video } = await expectFaithful(await addRecording(recording), truthOf(spec));
    expect((await takeStill(video!, 60)).combing).toBeLessThan(5);
  });

  it('play at 25 frames a second in H.264, where each field has its own timestamp', async () => {
    const spec = withVideo(SHORT, { width: 160, height: 96, aspect: [5, 3], encoder: h264('bframes=0') });
    const recording = await makeWithFields(spec, encodeH264Field, 'each field');
    const { video } = await expectFaithful(await addRecording(recording), truthOf(spec));
    expect((await takeStill(video!, 60)).combing).toBeLessThan(5);
  });
});

describe('film with soft telecine', () => {
  it('plays at 23.976 frames a second, with each film frame shown once', async () => {
    const spec = { ...withVideo(SMALL, { height: 192, rate: [24_000, 1001] }), audio: tracks('ac3', 'eng') };
    await expectFaithful(await addRecording(withSoftTelecine(await makeRecording(spec))), truthOf(spec));
  });
});
