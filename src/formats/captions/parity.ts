/** Whether a byte has an odd number of set bits, as every intact CEA-608 and teletext character has. */
export function hasOddParity(byte: number): boolean {
  const nibble = (byte ^ (byte >> 4)) & 0x0f;
  return ((0x6996 >> nibble) & 1) === 1;
}

/** Each byte with its bits in the opposite order. Analogue lines send the lowest bit first, and carriers keep that. */
export const REVERSED_BITS = Uint8Array.from({ length: 256 }, (_, byte) => {
  let reversed = 0;
  for (let bit = 0; bit < 8; bit++) reversed |= ((byte >> bit) & 1) << (7 - bit);
  return reversed;
});
