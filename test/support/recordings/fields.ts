/** What the two field picture writers share. No encoder in ffmpeg codes a picture as two fields. */
import type { VideoRecordingSpec } from './formats.js';
import { framesPerSecond, makeRecording, VIDEO_PID, type VideoSpec } from './make.js';
import { rewriteVideo, TICKS_PER_SEC, type Pes } from './packets.js';
import { paintPicture, PATCH_COLOUR } from './picture-marks.js';

const GOP_FRAMES = 15;

export interface Field {
  width: number;
  /** Half the height of the frame. */
  height: number;
  isBottom: boolean;
  frameInGop: number;
  /** True for the first field of a GOP. Every other field is a P picture. */
  isKey: boolean;
  /** A sample of luma (plane 0) or of chroma, counted in that plane of this field. */
  sample(plane: number, x: number, y: number): number;
}

/**
 * A recording whose pictures are replaced with fields from `encode`. The spec's own encoder only provides the PMT and
 * the timestamps, so it must be of the same codec and use no B-frames.
 */
export async function makeWithFields(
  spec: VideoRecordingSpec,
  encode: (field: Field) => Buffer,
  pesFor: 'each field' | 'each frame',
): Promise<Buffer> {
  const fieldTicks = TICKS_PER_SEC / framesPerSecond(spec.video) / 2;
  const pes = (ticks: number, data: Buffer): Pes => ({ ptsTicks: ticks, dtsTicks: ticks, data });
  return rewriteVideo(await makeRecording(spec), VIDEO_PID, ({ ptsTicks }, frameNumber) => {
    const [top, bottom] = fieldsOf(spec.video, frameNumber).map(encode);
    if (pesFor === 'each frame') return [pes(ptsTicks, Buffer.concat([top, bottom]))];
    return [pes(ptsTicks, top), pes(ptsTicks + fieldTicks, bottom)];
  });
}

function fieldsOf({ width, height }: VideoSpec, frameNumber: number): Field[] {
  const canvas = { width, height, interlaced: true, noisy: false, patch: PATCH_COLOUR, matrix: 'bt470bg' } as const;
  const picture = paintPicture(canvas, frameNumber);
  const planeStarts = [0, 1, 1.25].map((share) => share * width * height);
  const frameInGop = frameNumber % GOP_FRAMES;
  return [0, 1].map((parity) => ({
    width,
    height: height / 2,
    isBottom: parity === 1,
    frameInGop,
    isKey: frameInGop === 0 && parity === 0,
    sample: (plane, x, y) => picture[planeStarts[plane] + (2 * y + parity) * (plane === 0 ? width : width / 2) + x],
  }));
}
