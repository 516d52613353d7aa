/** Writes 16:9 MPEG-2 field pictures at 25 frames a second, in which every block of 8 by 8 is one flat colour. */
import { bits, pack, START_CODE } from './bits.js';
import type { Field } from './fields.js';

/** The codes for how many bits a DC difference has: tables B.12 and B.13 of ISO/IEC 13818-2. */
const LUMA_SIZE_CODES = ['100', '00', '01', '101', '110', '1110', '11110', '111110', '1111110'];
const CHROMA_SIZE_CODES = ['00', '01', '10', '110', '1110', '11110', '111110', '1111110', '11111110'];
const END_OF_BLOCK = '10';

const unit = (code: number, ...fields: string[]): Buffer => Buffer.concat([START_CODE, pack(bits(8, code), ...fields)]);

export function encodeMpeg2Field(field: Field): Buffer {
  const slices = Array.from({ length: field.height / 16 }, (_, row) => slice(field, row));
  return Buffer.concat([...(field.isKey ? sequenceHeaders(field) : []), ...pictureHeaders(field), ...slices]);
}

function sequenceHeaders({ width, height }: Field): Buffer[] {
  const wide = bits(4, 3);
  const rate25 = bits(4, 3);
  const mainAtMainLevel = bits(8, 0x48);
  const bitRateAndBuffer = bits(18, 10_000) + '1' + bits(10, 112);
  return [
    unit(0xb3, bits(12, width), bits(12, height * 2), wide, rate25, bitRateAndBuffer, '000'),
    unit(0xb5, '0001', mainAtMainLevel, '0', '01', bits(16, 0), '1', bits(16, 0)), // interlaced 4:2:0
    unit(0xb8, bits(12, 0), '1', bits(12, 0), '10'), // a closed GOP
  ];
}

function pictureHeaders({ isKey, isBottom, frameInGop }: Field): Buffer[] {
  const vectorRanges = bits(16, isKey ? 0xffff : 0x11ff);
  return [
    unit(0x00, bits(10, frameInGop), bits(3, isKey ? 1 : 2), bits(16, 0xffff), isKey ? '' : '0111', '0'),
    unit(0xb5, '1000', vectorRanges, '00', isBottom ? '10' : '01', bits(10, 0)),
  ];
}

function slice(field: Field, row: number): Buffer {
  const predictions = [128, 128, 128];
  const block = (plane: number, x: number, y: number): string => {
    const value = field.sample(plane, x + 4, y + 4);
    const difference = value - predictions[plane];
    predictions[plane] = value;
    const size = 32 - Math.clz32(Math.abs(difference));
    const digits = size === 0 ? '' : bits(size, difference > 0 ? difference : difference + 2 ** size - 1);
    return (plane === 0 ? LUMA_SIZE_CODES : CHROMA_SIZE_CODES)[size] + digits + END_OF_BLOCK;
  };

  const nextAndIntra = field.isKey ? '11' : '100011';
  const macroblocks = Array.from({ length: field.width / 16 }, (_, column) => {
    const luma = [0, 1, 2, 3].map((n) => block(0, column * 16 + (n % 2) * 8, row * 16 + (n >> 1) * 8));
    const chroma = [1, 2].map((plane) => block(plane, column * 8, row * 8));
    return [nextAndIntra, ...luma, ...chroma].join('');
  });
  return unit(row + 1, bits(5, 1), '0', ...macroblocks);
}
