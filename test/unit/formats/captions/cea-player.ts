import { CeaDecoder } from '../../../../src/formats/captions/cea/decoder.js';
import { PADDING, type Triplet } from '../../../support/captions/cea.js';

export const FRAME_TICKS = 3000;

export type FrameCue = [startFrame: number, endFrame: number, text: string];

/** What to send from which picture on, one triplet a picture. */
export type Script = Record<number, Triplet[]>;

export function picturesOf(frameCount: number, ...scripts: Script[]): Buffer[] {
  const pictures = Array.from({ length: frameCount }, (): Triplet[] => []);
  for (const [frame, triplets] of scripts.flatMap((script) => Object.entries(script))) {
    // A CEA-708 packet fits one picture, while CEA-608 has room for only one pair.
    triplets.forEach((triplet, index) => pictures[Number(frame) + (triplet[0] & 2 ? 0 : index)].push(triplet));
  }
  return pictures.map((triplets) => Buffer.from([...triplets, ...PADDING].flat()));
}

export function frameCues(decoder: CeaDecoder): Record<string, FrameCue[]> {
  const channels = [...decoder.cues()].map(([name, cues]) => [
    name,
    cues.map((cue) => [cue.startTicks / FRAME_TICKS, cue.endTicks / FRAME_TICKS, cue.text]),
  ]);
  return Object.fromEntries(channels);
}

/** Decodes a recording of 300 pictures to its end. */
export function play(...scripts: Script[]): Record<string, FrameCue[]> {
  const decoder = new CeaDecoder();
  picturesOf(300, ...scripts).forEach((picture, frame) => decoder.push(frame * FRAME_TICKS, picture));
  decoder.endAt(300 * FRAME_TICKS);
  return frameCues(decoder);
}
