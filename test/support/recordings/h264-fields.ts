/** Writes H.264 field pictures (PAFF) at 25 frames a second, with every macroblock stored uncompressed. */
import { bits, golomb, pack, START_CODE } from './bits.js';
import type { Field } from './fields.js';

const I_PCM_IN_I_SLICE = 25;
const I_PCM_IN_P_SLICE = 30;
const STOP_BIT = '1';

export function encodeH264Field(field: Field): Buffer {
  const delimiter = nalUnit(0x09, pack('111', STOP_BIT));
  const parameters = field.isKey ? [nalUnit(0x67, sequenceParameters(field)), nalUnit(0x68, pictureParameters())] : [];
  return Buffer.concat([delimiter, ...parameters, nalUnit(field.isKey ? 0x65 : 0x41, slice(field))]);
}

function nalUnit(header: number, body: Buffer): Buffer {
  const escaped: number[] = [];
  for (const byte of body) {
    if (byte <= 3 && escaped.at(-1) === 0 && escaped.at(-2) === 0) escaped.push(3);
    escaped.push(byte);
  }
  return Buffer.concat([Buffer.from([0]), START_CODE, Buffer.from([header]), Buffer.from(escaped)]);
}

function sequenceParameters({ width, height }: Field): Buffer {
  return pack(
    bits(8, 77) + bits(8, 0) + bits(8, 30) + golomb(0), // Main profile, level 3, id 0
    golomb(0), // frame_num has 4 bits
    golomb(0) + golomb(4), // picture order is sent, in 8 bits
    golomb(2) + '0', // two reference frames, no gaps
    golomb(width / 16 - 1) + golomb(height / 16 - 1),
    '0010', // fields allowed, no MBAFF, direct 8x8 inference, no cropping
    '11' + bits(8, 1) + '000', // VUI with square pixels
    '1' + bits(32, 1) + bits(32, 50) + '1', // a fixed 50 fields a second
    '0000', // no HRD, picture timing or restrictions
    STOP_BIT,
  );
}

function pictureParameters(): Buffer {
  return pack(
    golomb(0) + golomb(0) + '00' + golomb(0), // ids, CAVLC, one slice group
    golomb(0) + golomb(0) + '000', // one reference in each list, unweighted
    golomb(0).repeat(3) + '000', // default quantisers and deblocking
    STOP_BIT,
  );
}

function slice(field: Field): Buffer {
  const { isKey, isBottom, frameInGop } = field;
  const header = [
    golomb(0) + golomb(isKey ? 7 : 5) + golomb(0), // from the first macroblock, I or P, parameter set 0
    bits(4, frameInGop) + '1' + (isBottom ? '1' : '0'),
    isKey ? golomb(0) : '', // idr_pic_id
    bits(8, frameInGop * 2 + Number(isBottom)),
    isKey ? '00' : '000', // default reference lists and marking
    golomb(0), // no change of quantiser
  ].join('');
  const macroblockType = isKey ? golomb(I_PCM_IN_I_SLICE) : golomb(0) + golomb(I_PCM_IN_P_SLICE);

  const parts: Buffer[] = [];
  for (let row = 0; row < field.height / 16; row++) {
    for (let column = 0; column < field.width / 16; column++) {
      parts.push(pack(parts.length === 0 ? header : '', macroblockType));
      for (const [plane, side] of [16, 8, 8].entries()) {
        const block = Buffer.alloc(side * side);
        for (let n = 0; n < block.length; n++) {
          block[n] = field.sample(plane, column * side + (n % side), row * side + Math.floor(n / side));
        }
        parts.push(block);
      }
    }
  }
  return Buffer.concat([...parts, pack(STOP_BIT)]);
}
