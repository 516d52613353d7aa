import { hasOddParity, REVERSED_BITS } from '../parity.js';

/** The decoders return this when there is more damage than the code can repair. */
export const UNREADABLE = -1;

/** The Hamming 8/4 code words for 0 to 15, first bit sent lowest. */
const CODE_WORDS = [0x15, 0x02, 0x49, 0x5e, 0x64, 0x73, 0x38, 0x2f, 0xd0, 0xc7, 0x8c, 0x9b, 0xa1, 0xb6, 0xfd, 0xea];

const NIBBLES = new Int8Array(256).fill(UNREADABLE);
CODE_WORDS.forEach((word, nibble) => {
  NIBBLES[REVERSED_BITS[word]] = nibble;
  for (let bit = 0; bit < 8; bit++) NIBBLES[REVERSED_BITS[word] ^ (1 << bit)] = nibble;
});

/** The four bits in a Hamming 8/4 byte as DVB carries it, with one wrong bit repaired. */
export function readNibble(bytes: Buffer, at: number): number {
  return NIBBLES[bytes[at]];
}

/** The 18 bits in three Hamming 24/18 bytes as DVB carries them, with one wrong bit repaired. */
export function readTriplet(bytes: Buffer, at: number): number {
  let word = REVERSED_BITS[bytes[at]] | (REVERSED_BITS[bytes[at + 1]] << 8) | (REVERSED_BITS[bytes[at + 2]] << 16);
  // All five checks have odd parity. XORing 0x1f with the position of each set bit leaves 0, or a wrong bit's position.
  let wrongPosition = 0x1f;
  for (let position = 1; position <= 23; position++) {
    if (word & (1 << (position - 1))) wrongPosition ^= position;
  }
  if (wrongPosition !== 0) {
    const hasTwoErrors = hasOddParity(bytes[at] ^ bytes[at + 1] ^ bytes[at + 2]);
    if (hasTwoErrors || wrongPosition > 23) return UNREADABLE;
    word ^= 1 << (wrongPosition - 1);
  }
  return ((word >> 2) & 0x1) | ((word >> 3) & 0xe) | ((word >> 4) & 0x7f0) | ((word >> 5) & 0x3f800);
}
