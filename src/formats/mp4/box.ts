/** A part of a box: raw bytes, or text such as a four-letter code. */
type Field = Buffer | string;

function unsigned(bytes: number): (...values: number[]) => Buffer {
  return (...values) => {
    const buffer = Buffer.alloc(bytes * values.length);
    values.forEach((value, i) => buffer.writeUIntBE(value, i * bytes, bytes));
    return buffer;
  };
}

export const u8 = unsigned(1);
export const u16 = unsigned(2);
export const u32 = unsigned(4);

export function u64(value: number): Buffer {
  return u32(Math.floor(value / 2 ** 32), value % 2 ** 32);
}

export const zeros = (bytes: number): Buffer => Buffer.alloc(bytes);

export function box(type: string, ...fields: Field[]): Buffer {
  const parts = [type, ...fields].map((field) => (typeof field === 'string' ? Buffer.from(field, 'latin1') : field));
  return Buffer.concat([u32(parts.reduce((sum, part) => sum + part.length, 4)), ...parts]);
}

export function fullBox(type: string, version: number, flags: number, ...fields: Field[]): Buffer {
  return box(type, u32(version * 2 ** 24 + flags), ...fields);
}

/** The body of the box that `path` leads to, from the boxes in `bytes` inwards. */
export function findBox(bytes: Buffer, ...path: string[]): Buffer {
  if (path.length === 0) return bytes;
  for (let at = 0; at + 8 <= bytes.length; at += Math.max(8, bytes.readUInt32BE(at))) {
    if (bytes.toString('latin1', at + 4, at + 8) !== path[0]) continue;
    return findBox(bytes.subarray(at + 8, at + bytes.readUInt32BE(at)), ...path.slice(1));
  }
  throw new Error(`The MP4 data has no ${path[0]} box.`);
}
