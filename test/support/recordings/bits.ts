/** Bit fields as strings of 0 and 1, which read like the syntax tables of the standards. */

export const bits = (width: number, value: number): string => value.toString(2).padStart(width, '0');

/** H.264's unsigned Exp-Golomb code. */
export const golomb = (value: number): string => bits(2 * Math.floor(Math.log2(value + 1)) + 1, value + 1);

/** Joins fields, and fills the last byte with zeros. */
export function pack(...fields: string[]): Buffer {
  const bytes = fields.join('').match(/.{1,8}/g) ?? [];
  return Buffer.from(bytes.map((byte) => parseInt(byte.padEnd(8, '0'), 2)));
}

export const START_CODE = Buffer.from([0, 0, 1]);
