import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { CueRecorder } from '../../../../src/engine/timeline/indexing/tracks/cue-recorder.js';
import { ccDataFromUserData } from '../../../../src/formats/captions/cea/cc-data.js';
import { CeaDecoder } from '../../../../src/formats/captions/cea/decoder.js';
import * as cea from '../../../support/captions/cea.js';
import { damaged, faultyCues, FUZZ } from '../../../support/captions/fuzz.js';
import { FRAME_TICKS, frameCues, picturesOf } from './cea-player.js';

const { COMMAND, load608, on608, on708, twice } = cea;
const SHOW = twice(COMMAND.endOfCaption);
const PICTURES = picturesOf(
  97,
  { 0: on608(1, load608('THE QUICK BROWN\nFOX JUMPS')), 40: on608(1, SHOW) },
  { 50: on708(1, [...cea.defineWindow(0, { visible: true }), ...cea.ascii('over')]) },
);

function decode(pictures: Buffer[], order = pictures.map((_, frame) => frame)): CeaDecoder {
  const decoder = new CeaDecoder();
  for (const frame of order) decoder.push(frame * FRAME_TICKS, pictures[frame]);
  return decoder;
}

describe('CeaDecoder', () => {
  it.each([
    ['no B-frames', [1]],
    ['two B-frames', [3, 1, 2]],
    ['field pictures', [5, 6, 1, 2, 3, 4]],
    ['a pyramid of 16', [16, 8, 4, 2, 1, 3, 6, 5, 7, 12, 10, 9, 11, 14, 13, 15]],
  ])('reads captions in display order with %s, and ends those on screen at the latest time', (_, group) => {
    const order = [0];
    while (order.length < PICTURES.length) order.push(...group.map((offset) => order.length - 1 + offset));
    const decoder = decode([...PICTURES, ...picturesOf(48)], order);
    for (let frame = 97; frame <= 100; frame++) decoder.push(frame * FRAME_TICKS, Buffer.alloc(0));
    expect(frameCues(decoder)).toEqual({
      CC1: [[40, 100, 'THE QUICK BROWN\nFOX JUMPS']],
      SERVICE1: [[50, 100, 'over']],
    });
  });

  it('gives the same cues whether or not they were asked for on the way', () => {
    const decoder = new CeaDecoder();
    PICTURES.forEach((picture, frame) => {
      decoder.push(frame * FRAME_TICKS, picture);
      decoder.cues();
    });
    expect(decoder.cues()).toEqual(decode(PICTURES).cues());
  });

  it('keeps nothing of a buffer that the caller reuses', () => {
    const decoder = new CeaDecoder();
    PICTURES.forEach((picture, frame) => {
      const reused = Buffer.from(picture);
      decoder.push(frame * FRAME_TICKS, reused);
      reused.fill(0);
    });
    expect(decoder.cues()).toEqual(decode(PICTURES).cues());
  });

  it('ends a caption where the stream ends, and does not show what was loading', () => {
    const decoder = decode(picturesOf(30, { 0: on608(1, [...load608('SEEN'), ...SHOW, ...load608('UNSEEN')]) }));
    decoder.endAt(30 * FRAME_TICKS);
    expect(frameCues(decoder).CC1).toEqual([[8, 30, 'SEEN']]);
  });

  it('takes down after 30 s a caption whose erase never comes', () => {
    const decoder = decode(picturesOf(2000, { 0: on608(1, [...load608('STUCK'), ...SHOW]) }));
    expect(frameCues(decoder).CC1).toEqual([[9, 909, 'STUCK']]);
  });

  it('has no channel for padding or for commands without text', () => {
    expect(decode(picturesOf(50, { 0: on608(1, twice(COMMAND.eraseDisplayed)) })).cues().size).toBe(0);
  });

  it.each([
    ['SCTE 20 alone', [cea.scte20UserData]],
    ['SCTE 20 beside ATSC', [cea.scte20UserData, cea.atscUserData]],
  ])('reads every letter once from %s', (_, forms) => {
    const pictures = on608(1, [...load608('CABLE'), ...SHOW, 0, 0, 0, 0]).map((triplet) =>
      Buffer.concat(forms.map((form) => ccDataFromUserData(form([triplet]))!)),
    );
    expect(frameCues(decode(pictures)).CC1).toEqual([[9, 14, 'CABLE']]);
  });
});

describe('CeaDecoder on damaged data', () => {
  const faultsOf = (decoder: CeaDecoder) => [...decoder.cues().values()].flatMap(faultyCues);

  it('gives well-formed cues from flipped, cut and repeated bytes', () => {
    const stream = Buffer.from([...on608(1, [...load608('ONE\nTWO'), ...SHOW]), ...PICTURES[50]].flat());
    fc.assert(
      fc.property(damaged(stream), (bytes) => {
        const pictures = Array.from({ length: 60 }, (_, frame) => bytes.subarray(frame * 3, frame * 3 + 3));
        expect(faultsOf(decode(pictures))).toEqual([]);
      }),
      FUZZ,
    );
  });

  it('gives well-formed cues from any commands at any times, and through any clock jumps', () => {
    const pair = fc.oneof(
      fc.constantFrom(...Object.values(COMMAND)),
      fc.integer({ min: 0x1000, max: 0x17ff }),
      fc.integer({ min: 0, max: 0x7fff }),
    );
    const piece = fc.oneof(
      fc.constant(cea.defineWindow(1, { visible: true })),
      fc.array(fc.nat(255), { maxLength: 7 }),
    );
    const triplets = fc.oneof(
      fc.array(pair, { maxLength: 20 }).map((pairs) => on608(1, pairs)),
      fc.array(piece, { maxLength: 4 }).map((pieces) => on708(1, pieces.flat())),
    );
    const step = fc.tuple(fc.integer({ min: -5, max: 9 }), triplets, fc.nat(30));
    fc.assert(
      fc.property(fc.array(step, { minLength: 30, maxLength: 60 }), (steps) => {
        const decoder = new CeaDecoder();
        const recorder = new CueRecorder(() => new CeaDecoder());
        let ticks = 0;
        let epoch = 0;
        for (const [frames, data, breakIfZero] of steps) {
          ticks += frames * FRAME_TICKS;
          decoder.push(ticks, Buffer.from(data.flat()));
          recorder.push({ epoch, ticks }, Buffer.from(data.flat()));
          if (breakIfZero === 0) epoch++;
        }
        const groups = [...recorder.groupsByChannel([]).values()].flat();
        expect(groups.flatMap(({ cues }) => faultyCues(cues))).toEqual([]);
        expect(faultsOf(decoder)).toEqual([]);
        decoder.endAt(ticks);
        expect(faultsOf(decoder)).toEqual([]);
      }),
      FUZZ,
    );
  });

  it('holds no more than a screen of text that never ends, on a clock that never moves', () => {
    const decoder = new CeaDecoder();
    decoder.push(
      0,
      Buffer.from([...on608(1, [COMMAND.rollUp2]), ...on708(1, cea.defineWindow(0, { visible: true }))].flat()),
    );
    const endless = Buffer.from([...on608(1, cea.letters('AB')), ...on708(1, cea.ascii('CDEF'))].flat());
    for (let count = 0; count < 5000; count++) decoder.push(0, endless);
    decoder.endAt(FRAME_TICKS);
    const { CC1, SERVICE1 } = frameCues(decoder);
    expect(CC1).toEqual([[0, 1, 'AB'.repeat(32)]]);
    expect(SERVICE1[0][2].length).toBeLessThanOrEqual(2 * 64 + 1);
  });
});
