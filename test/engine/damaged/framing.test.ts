import { describe, expect, it } from 'vitest';
import { truthOf } from '../../support/checker/truth.js';
import {
  insertAt,
  junk,
  offsetAt,
  withArrivalTimes,
  withoutPids,
  withParityBytes,
} from '../../support/recordings/damage.js';
import { h264, SMALL, tracks, withVideo } from '../../support/recordings/formats.js';
import { makeRecording, PMT_PID } from '../../support/recordings/make.js';
import { pidOf, splitPackets, startsUnit } from '../../support/recordings/packets.js';
import { descriptor, PAT_PID, rewritePmt } from '../../support/recordings/tables.js';
import { expectFaithful } from '../../support/serve-recording.js';
import { addRecording } from '../../support/shared-server.js';

const SHORT = { ...SMALL, toSec: 7 };

describe('packets of other sizes', () => {
  it.each([
    [192, withArrivalTimes],
    [204, withParityBytes],
  ])('play in full at %i bytes', async (_, pad) => {
    await expectFaithful(await addRecording(pad(await makeRecording(SHORT))), truthOf(SHORT));
  });
});

describe('junk in a recording', () => {
  it('costs nothing at the head or between two packets', async () => {
    const clean = await makeRecording(SHORT);
    const recording = Buffer.concat([junk(70_001), insertAt(clean, offsetAt(clean, 3), junk(4321, 2))]);
    await expectFaithful(await addRecording(recording), truthOf(SHORT));
  });

  it('costs only the pictures up to the next key frame where it took the place of packets', async () => {
    const clean = await makeRecording(SHORT);
    const start = offsetAt(clean, 3) + 100;
    const end = offsetAt(clean, 3.2) + 50;
    const recording = Buffer.concat([clean.subarray(0, start), junk(9999), clean.subarray(end)]);
    const truth = truthOf(SHORT, { stretches: [{ marks: [0, 2.88], sound: [0, 2.7] }, { marks: [3.36, 7] }] });
    await expectFaithful(await addRecording(recording), truth);
  });
});

describe('a recording that was cut anywhere', () => {
  it('starts at its first whole picture when it begins inside a packet of a GOP', async () => {
    const clean = await makeRecording(SHORT);
    const keyFrameSec = 1.44;
    const recording = clean.subarray(offsetAt(clean, 1.1) + 77);
    await expectFaithful(await addRecording(recording), truthOf({ ...SHORT, fromSec: keyFrameSec }));
  });

  it('plays to its last whole picture when it ends inside a packet', async () => {
    const clean = await makeRecording(SMALL);
    const recording = clean.subarray(0, offsetAt(clean, 7) + 31);
    const truth = truthOf(SHORT, { stretches: [{ marks: [0, 7], sound: [0, 6.7] }] });
    await expectFaithful(await addRecording(recording), truth);
  });
});

describe('programme tables', () => {
  it('show every track when the PMT spans several packets', async () => {
    const spec = { ...SHORT, audio: tracks('mp2', 'deu', 'fra') };
    const recording = rewritePmt(await makeRecording(spec), (entries) =>
      entries.map((entry) => ({
        ...entry,
        descriptors: Buffer.concat([descriptor(0xe5, junk(170)), entry.descriptors]),
      })),
    );
    expect(splitPackets(recording).some((packet) => pidOf(packet) === PMT_PID && !startsUnit(packet))).toBe(true);

    const served = await addRecording(recording);
    await expectFaithful(served, truthOf(spec));
    const audio = served.item.tracks.filter((track) => track.kind === 'audio');
    expect(audio.map((track) => track.language)).toEqual(['deu', 'fra']);
  });

  it.each([
    ['MPEG-2 with MP2', SHORT],
    ['H.264 with AC-3', { ...withVideo(SHORT, { encoder: h264() }), audio: tracks('ac3', 'eng') }],
  ])('are not needed to play %s', async (_, spec) => {
    const recording = withoutPids(await makeRecording(spec), [PAT_PID, PMT_PID]);
    await expectFaithful(await addRecording(recording), truthOf(spec));
  });
});
