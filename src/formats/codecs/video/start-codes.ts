const START_CODE = Buffer.from([0, 0, 1]);
const LONG_START_CODE = Buffer.from([0, 0, 0, 1]);

/** What follows each 00 00 01 in `data`, up to the next one. */
export function* startCodeUnits(data: Buffer): Generator<Buffer> {
  let at = data.indexOf(START_CODE);
  while (at >= 0) {
    const next = data.indexOf(START_CODE, at + 3);
    const unit = data.subarray(at + 3, next < 0 ? data.length : next);
    if (unit.length > 0) yield unit;
    at = next;
  }
}

export function beginsWithStartCode(data: Buffer): boolean {
  let zeros = 0;
  while (zeros < 7 && data[zeros] === 0) zeros++;
  return zeros >= 2 && data[zeros] === 1;
}

export function withStartCodes(units: Buffer[]): Buffer[] {
  return units.flatMap((unit) => [LONG_START_CODE, unit]);
}

/** Removes a NAL unit's emulation prevention bytes, which keep its content from looking like a start code. */
export function unescapeNal(escaped: Buffer): Buffer {
  const bytes = Buffer.allocUnsafe(escaped.length);
  let length = 0;
  let zeros = 0;
  for (const byte of escaped) {
    if (zeros < 2 || byte !== 3) bytes[length++] = byte;
    zeros = byte === 0 ? zeros + 1 : 0;
  }
  return bytes.subarray(0, length);
}
