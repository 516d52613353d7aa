import { START_CODE } from './bits.js';
import { VIDEO_PID } from './make.js';
import { rewriteVideo } from './packets.js';

const FIELD_TICKS = 1501.5;
const FILM_FRAME_TICKS = 2.5 * FIELD_TICKS;

const TOP_FIELD_FIRST = 0x80;
const REPEAT_FIRST_FIELD = 0x02;
/** Three fields, two, three, two: four film frames fill five frames of video. */
const CADENCE = [TOP_FIELD_FIRST | REPEAT_FIRST_FIELD, 0, REPEAT_FIRST_FIELD, TOP_FIELD_FIRST];

/**
 * Turns progressive MPEG-2 at 23.976 frames a second into film as broadcasters send it: headers that say 29.97
 * interlaced, flags that repeat fields, and timestamps in the uneven 3:2 rhythm. ffmpeg cannot write this.
 */
export function withSoftTelecine(film: Buffer): Buffer {
  let originTicks: number;
  const frameAt = (ticks: number): number => Math.round((ticks - originTicks) / FILM_FRAME_TICKS);
  const inRhythm = (ticks: number): number => originTicks + Math.round(Math.ceil(frameAt(ticks) * 2.5) * FIELD_TICKS);

  return rewriteVideo(film, VIDEO_PID, ({ ptsTicks, dtsTicks, data }, index) => {
    if (index === 0) originTicks = ptsTicks;
    for (let at = data.indexOf(START_CODE); at >= 0; at = data.indexOf(START_CODE, at + 3)) {
      patchHeader(data.subarray(at + 3), CADENCE[frameAt(ptsTicks) % CADENCE.length]);
    }
    return [{ ptsTicks: inRhythm(ptsTicks), dtsTicks: inRhythm(dtsTicks), data }];
  });
}

function patchHeader(header: Buffer, fieldFlags: number): void {
  const isSequenceHeader = header[0] === 0xb3;
  const extension = header[0] === 0xb5 ? header[1] >> 4 : undefined;
  const rate2997 = 4;
  const progressiveSequence = 0x08;
  if (isSequenceHeader) header[4] = (header[4] & 0xf0) | rate2997;
  if (extension === 1) header[2] &= ~progressiveSequence;
  if (extension === 8) header[4] = (header[4] & ~(TOP_FIELD_FIRST | REPEAT_FIRST_FIELD)) | fieldFlags;
}
