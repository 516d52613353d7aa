/** Reads the elements at the start of an AAC frame, which can say more about its channels than its header does. */
import type { BitReader } from '../bits.js';
import { DUAL_MONO, type ChannelLayout } from './audio-format.js';

const ELEMENT = { singleChannel: 0, data: 4, programConfig: 5, fill: 6 };
const ELEMENT_ID_BITS = 3;
const TAG_BITS = 4;

/** Reads a program config element from its tag up to the padding before its comment. */
export function readProgramConfig(bits: BitReader): ChannelLayout {
  bits.skip(TAG_BITS + 6); // tag, object type and sample rate
  const frontElements = bits.read(4);
  const sideElements = bits.read(4);
  const backElements = bits.read(4);
  const lfeElements = bits.read(2);
  const dataElements = bits.read(3);
  const couplingElements = bits.read(4);
  if (bits.flag()) bits.skip(TAG_BITS); // mono mixdown
  if (bits.flag()) bits.skip(TAG_BITS); // stereo mixdown
  if (bits.flag()) bits.skip(3); // matrix mixdown
  let channels = lfeElements;
  bits.repeat(frontElements + sideElements + backElements, () => {
    const isPair = bits.flag();
    channels += isPair ? 2 : 1;
    bits.skip(TAG_BITS);
  });
  bits.skip(TAG_BITS * (lfeElements + dataElements) + (1 + TAG_BITS) * couplingElements);
  return frontElements === 2 && channels === 2 ? DUAL_MONO : { channels };
}

function skipFill(bits: BitReader): void {
  const count = bits.read(4);
  bits.skip(8 * (count === 15 ? 14 + bits.read(8) : count));
}

function skipData(bits: BitReader, blockStart: number): void {
  bits.skip(TAG_BITS);
  const isAligned = bits.flag();
  const count = bits.read(8);
  const sizeBytes = count === 255 ? count + bits.read(8) : count;
  if (isAligned) bits.skip((blockStart - bits.position) & 7);
  bits.skip(8 * sizeBytes);
}

/** Skips fill and data elements, and returns the id of the element after them. */
function readFirstElementId(bits: BitReader): number {
  const blockStart = bits.position;
  for (;;) {
    const id = bits.read(ELEMENT_ID_BITS);
    if (id === ELEMENT.fill) skipFill(bits);
    else if (id === ELEMENT.data) skipData(bits, blockStart);
    else return id;
  }
}

/**
 * The channels of a raw data block whose header says "two channels" or does not state them. Stereo is one channel pair
 * element, so a block that starts with a single channel element is dual mono. The second element cannot be checked,
 * because only decoding would tell where it starts.
 */
export function readBlockLayout(bits: BitReader): ChannelLayout {
  const id = readFirstElementId(bits);
  if (id === ELEMENT.singleChannel) return DUAL_MONO;
  if (id !== ELEMENT.programConfig) return { channels: 2 };
  const elementStart = bits.position - ELEMENT_ID_BITS;
  const layout = readProgramConfig(bits);
  const emptyComment = Buffer.of(0);
  return { ...layout, programConfig: Buffer.concat([bits.bytesSince(elementStart), emptyComment]).toString('base64') };
}
