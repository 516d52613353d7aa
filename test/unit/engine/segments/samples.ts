import fc from 'fast-check';

export const SEEDED = { seed: 20261221, numRuns: 150 };

/** Bytes that hold no start code, as no real NAL unit does. */
export const payload = (maxLength: number) =>
  fc
    .tuple(fc.integer({ min: 1, max: maxLength }), fc.integer({ min: 4, max: 255 }))
    .map(([length, step]) => Buffer.from(Array.from({ length }, (_, i) => 4 + ((i * step) % 252))));
