/** Caption data that goes on after the broadcast's clock has jumped, which starts a new epoch. */
import { describe, expect, it } from 'vitest';
import { CueRecorder } from '../../../../src/engine/timeline/indexing/tracks/cue-recorder.js';
import { CeaDecoder } from '../../../../src/formats/captions/cea/decoder.js';
import { TeletextDecoder } from '../../../../src/formats/captions/teletext/decoder.js';
import { COMMAND, load608, on608, twice } from '../../../support/captions/cea.js';
import { boxedRow, header, teletextPayload } from '../../../support/captions/teletext.js';
import { FRAME_TICKS, picturesOf } from './cea-player.js';

const SHOW = twice(COMMAND.endOfCaption);
const PAGE = 0x888;
const TICKS_PER_MS = 90;

/** Each cue of one channel as its epoch, start, end and text. */
function cuesOf(recorder, channel: string | number, unitTicks: number) {
  return recorder
    .groupsByChannel([])
    .get(channel)
    .flatMap(({ epoch, cues }) =>
      cues.map((cue) => [epoch, cue.startTicks / unitTicks, cue.endTicks / unitTicks, cue.text]),
    );
}

describe('a clock jump', () => {
  it('ends a caption, and what was loading before it is not finished after it', () => {
    const recorder = new CueRecorder(() => new CeaDecoder());
    const before = picturesOf(30, { 0: on608(1, [...load608('SEEN'), ...SHOW, ...load608('UNSEEN')]) });
    before.forEach((picture, frame) => recorder.push({ epoch: 0, ticks: frame * FRAME_TICKS }, picture));
    recorder.passTime({ epoch: 0, ticks: 30 * FRAME_TICKS });
    const after = picturesOf(30, { 0: on608(1, SHOW), 10: on608(1, [...load608('NEXT'), ...SHOW]) });
    after.forEach((picture, frame) => recorder.push({ epoch: 1, ticks: (30 + frame) * FRAME_TICKS }, picture));
    expect(cuesOf(recorder, 'CC1', FRAME_TICKS)).toEqual([
      [0, 8, 30, 'SEEN'],
      [1, 48, 59, 'NEXT'],
    ]);
  });

  it('ends a teletext subtitle, which takes no more rows after it', () => {
    const recorder = new CueRecorder(() => new TeletextDecoder([PAGE]));
    recorder.push({ epoch: 0, ticks: 0 }, teletextPayload([header(PAGE), boxedRow(PAGE, 20, 'Before')]));
    recorder.passTime({ epoch: 0, ticks: 2000 * TICKS_PER_MS });
    recorder.push({ epoch: 1, ticks: 2040 * TICKS_PER_MS }, teletextPayload([boxedRow(PAGE, 22, 'After')]));
    recorder.passTime({ epoch: 1, ticks: 9000 * TICKS_PER_MS });
    expect(cuesOf(recorder, PAGE, TICKS_PER_MS)).toEqual([[0, 0, 2000, 'Before']]);
  });
});
