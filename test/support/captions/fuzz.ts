import fc from 'fast-check';

/** The same cases on every run. */
export const FUZZ = { seed: 608, numRuns: 400 };

const harm = fc.record({
  kind: fc.constantFrom('flip', 'cut', 'end', 'repeat'),
  place: fc.nat(),
  amount: fc.integer({ min: 1, max: 255 }),
});

/** Copies of `original` with a few bytes flipped, cut out or repeated. */
export function damaged(original: Buffer): fc.Arbitrary<Buffer> {
  return fc.array(harm, { minLength: 1, maxLength: 6 }).map((harms) =>
    harms.reduce((bytes, { kind, place, amount }) => {
      const at = place % (bytes.length || 1);
      const before = bytes.subarray(0, at);
      const after = bytes.subarray(at);
      if (kind === 'flip') return Buffer.from(bytes).fill(bytes[at] ^ amount, at, Math.min(at + 1, bytes.length));
      if (kind === 'cut') return Buffer.concat([before, after.subarray(amount % 16)]);
      if (kind === 'end') return Buffer.from(before);
      return Buffer.concat([before, after.subarray(0, amount), after]);
    }, original),
  );
}

interface Cue {
  startTicks: number;
  endTicks: number;
  text: string;
}

/** The cues that are empty, hold control characters, last no time, or overlap the one before. */
export function faultyCues(cues: Cue[]): Cue[] {
  return cues.filter(
    ({ startTicks, endTicks, text }, index) =>
      text.trim() === '' ||
      /(?!\n)\p{Cc}|undefined/u.test(text) ||
      !(endTicks > startTicks) ||
      startTicks < (cues[index - 1]?.endTicks ?? -Infinity),
  );
}
