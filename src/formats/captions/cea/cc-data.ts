/** Extracts closed-caption data from video headers, as triplets: one byte of flags and two bytes of data. */
import { REVERSED_BITS } from '../parity.js';

export const TRIPLET_BYTES = 3;
/** The bit of a triplet's first byte that says that the other two bytes are valid. */
export const CC_VALID = 0x04;
/**
 * The marker bits of a triplet's first byte. This module sets them in every ATSC triplet and clears them in every SCTE
 * 20 one. Cable channels send the same captions both ways, and the decoder must read only one of the two.
 */
export const ATSC_MARKER = 0xf8;

const ATSC_IDENTIFIER = 0x47413934; // "GA94"
const DVD_IDENTIFIER = 0x434301f8; // "CC", type 1, block size 0xF8
const CC_DATA_TYPE = 0x03;
const PROCESS_CC_DATA = 0x40;
const COUNTRY_USA = 0xb5;
const PROVIDER_ATSC = 0x0031;
const PROVIDER_DIRECTV = 0x002f;
const SCTE20_ENTRY_BITS = 26;
/** A DVD block counts at most 31 pictures of two fields, and one field more. */
const MAX_DVD_TRIPLETS = 63;

/** The cc triplets in the body of an MPEG-2 user_data block: ATSC A/53, SCTE 20 or DVD style. */
export function ccDataFromUserData(body: Buffer): Buffer | undefined {
  if (body.length < 5) return undefined;
  const identifier = body.readUInt32BE(0);
  if (identifier === ATSC_IDENTIFIER) return body[4] === CC_DATA_TYPE ? readCcData(body, 5) : undefined;
  if (identifier === DVD_IDENTIFIER) return readDvd(body);
  if (body[0] === CC_DATA_TYPE && (body[1] & 0x7f) === 0x01) return readScte20(body);
  return undefined;
}

/** The cc triplets in the unescaped payload of an H.264 or HEVC SEI message of type 4 (ITU-T T.35). */
export function ccDataFromSei(messageBody: Buffer): Buffer | undefined {
  if (messageBody.length < 8 || messageBody[0] !== COUNTRY_USA) return undefined;
  const provider = messageBody.readUInt16BE(1);
  if (provider === PROVIDER_ATSC && messageBody.readUInt32BE(3) === ATSC_IDENTIFIER) {
    return messageBody[7] === CC_DATA_TYPE ? readCcData(messageBody, 8) : undefined;
  }
  // This form has no identifier, and a length byte after the type.
  if (provider === PROVIDER_DIRECTV && messageBody[3] === CC_DATA_TYPE) return readCcData(messageBody, 5);
  return undefined;
}

function readCcData(bytes: Buffer, offset: number): Buffer | undefined {
  const start = offset + 2;
  if (start > bytes.length || !(bytes[offset] & PROCESS_CC_DATA)) return undefined;
  const count = Math.min(bytes[offset] & 0x1f, Math.floor((bytes.length - start) / TRIPLET_BYTES));
  if (count === 0) return undefined;
  const triplets = Buffer.allocUnsafe(count * TRIPLET_BYTES);
  for (let at = 0; at < triplets.length; at += TRIPLET_BYTES) {
    triplets[at] = bytes[start + at] | ATSC_MARKER;
    triplets[at + 1] = bytes[start + at + 1];
    triplets[at + 2] = bytes[start + at + 2];
  }
  return triplets;
}

function readScte20(body: Buffer): Buffer | undefined {
  const byteAtBit = (bit: number): number => (((body[bit >> 3] << 8) | body[(bit >> 3) + 1]) >> (8 - (bit & 7))) & 0xff;
  const triplets: number[] = [];
  let bit = 21;
  for (let left = body[2] >> 3; left > 0 && bit + SCTE20_ENTRY_BITS <= body.length * 8; left--) {
    // Fields count in display order, and 3 is the first one repeated. Broadcast pictures put the top field first.
    const field = (byteAtBit(bit) >> 4) & 3;
    if (field !== 0) {
      const type = field === 2 ? 1 : 0;
      triplets.push(CC_VALID | type, REVERSED_BITS[byteAtBit(bit + 9)], REVERSED_BITS[byteAtBit(bit + 17)]);
    }
    bit += SCTE20_ENTRY_BITS;
  }
  return triplets.length > 0 ? Buffer.from(triplets) : undefined;
}

function readDvd(body: Buffer): Buffer | undefined {
  const triplets: number[] = [];
  // Discs get the count and each entry's field bit wrong, so we count the entries and assume that fields alternate.
  let type = body[4] & 0x80 ? 0 : 1;
  const end = Math.min(body.length, 5 + MAX_DVD_TRIPLETS * TRIPLET_BYTES);
  for (let at = 5; at + TRIPLET_BYTES <= end && body[at] >= 0xfe; at += TRIPLET_BYTES) {
    triplets.push(ATSC_MARKER | CC_VALID | type, body[at + 1], body[at + 2]);
    type ^= 1;
  }
  return triplets.length > 0 ? Buffer.from(triplets) : undefined;
}
