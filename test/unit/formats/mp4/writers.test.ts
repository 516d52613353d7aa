import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { asOneFragment, readFragment, writeFragment } from '../../../../src/formats/mp4/fragment.js';
import { writeInitSegment } from '../../../../src/formats/mp4/init-segment.js';
import { payload, SEEDED } from '../../engine/segments/samples.js';

const CONTAINERS = { moof: 0, traf: 0, moov: 0, trak: 0, mdia: 0, minf: 0, dinf: 0, stbl: 0, mvex: 0, stsd: 8 };
const ENTRIES = { avc1: 78, mp4a: 28, 'ac-3': 28 };

/** Every box by name. It fails unless the boxes fill their parents exactly. */
function boxesOf(bytes: Buffer, into = {}) {
  let at = 0;
  while (at < bytes.length) {
    const size = bytes.readUInt32BE(at);
    const type = bytes.toString('latin1', at + 4, at + 8);
    expect(size).toBeGreaterThanOrEqual(8);
    into[type] = bytes.subarray(at + 8, (at += size));
    const childrenAt = CONTAINERS[type] ?? ENTRIES[type];
    if (childrenAt !== undefined) boxesOf(into[type].subarray(childrenAt), into);
  }
  expect(at).toBe(bytes.length);
  return into;
}

const fragment = fc.record(
  {
    sequenceNumber: fc.integer({ min: 1, max: 2 ** 31 }),
    decodeTime: fc.maxSafeNat(),
    samples: fc.array(
      fc.record(
        {
          data: payload(3000),
          duration: fc.integer({ min: 1, max: 240_000 }),
          compositionOffset: fc.integer({ min: -1e6, max: 1e6 }),
          isKey: fc.boolean(),
        },
        { noNullPrototype: true },
      ),
      { minLength: 1, maxLength: 40 },
    ),
  },
  { noNullPrototype: true },
);
const inHex = ({ samples, ...rest }) => ({
  ...rest,
  samples: samples.map((each) => ({ ...each, data: each.data.toString('hex') })),
});

describe('an MP4 fragment', () => {
  it('reads back as it was written', () => {
    fc.assert(
      fc.property(
        fragment,
        (written) => void expect(inHex(readFragment(writeFragment(written)))).toEqual(inHex(written)),
      ),
      SEEDED,
    );
  });

  it('is the same when it is written in chunks and then joined for Smooth Streaming', () => {
    fc.assert(
      fc.property(fragment, fc.integer({ min: 1, max: 40 }), (whole, size) => {
        const starts = whole.samples.flatMap((_, i) => (i % size === 0 ? i : []));
        const chunks = starts.map((at) => writeFragment({ ...whole, samples: whole.samples.slice(at, at + size) }));
        expect(asOneFragment(Buffer.concat(chunks)).equals(writeFragment(whole))).toBe(true);
      }),
      SEEDED,
    );
  });

  it('points at its data, and tells Smooth and DASH players the same time', () => {
    fc.assert(
      fc.property(fragment, (written) => {
        const bytes = writeFragment(written);
        const { tfhd, tfdt, trun, uuid, mdat } = boxesOf(bytes);
        expect(tfhd.toString('hex')).toBe('0002000000000001');
        expect(bytes.subarray(trun.readUInt32BE(8)).equals(mdat)).toBe(true);
        expect(mdat.equals(Buffer.concat(written.samples.map(({ data }) => data)))).toBe(true);
        expect([tfdt.readBigUInt64BE(4), uuid.readBigUInt64BE(20)].map(Number)).toEqual([
          written.decodeTime,
          written.decodeTime,
        ]);
        expect(Number(uuid.readBigUInt64BE(28))).toBe(written.samples.reduce((sum, { duration }) => sum + duration, 0));
        const isSync = written.samples.map((_, i) => (trun.readUInt32BE(20 + 16 * i) & 0x10000) === 0);
        expect(isSync).toEqual(written.samples.map(({ isKey }) => isKey));
      }),
      SEEDED,
    );
  });
});

describe('an init segment', () => {
  it('states the size and the parameter sets of any video', () => {
    const side = fc.integer({ min: 2, max: 8192 });
    fc.assert(
      fc.property(
        side,
        side,
        payload(300).filter((sps) => sps.length >= 4),
        payload(300),
        (width, height, sps, pps) => {
          const { tkhd, avc1, avcC, mdhd } = boxesOf(writeInitSegment({ codec: 'h264', width, height, sps, pps }));
          expect([tkhd.length, tkhd.readUInt16BE(76), tkhd.readUInt16BE(80)]).toEqual([84, width, height]);
          expect([avc1.readUInt16BE(24), avc1.readUInt16BE(26), mdhd.readUInt32BE(12)]).toEqual([
            width,
            height,
            240_000,
          ]);
          expect(avcC.subarray(1, 4)).toEqual(sps.subarray(1, 4));
          expect(avcC.subarray(8, 8 + avcC.readUInt16BE(6)).equals(sps)).toBe(true);
          expect(avcC.subarray(11 + sps.length, sps[1] === 100 ? -4 : undefined).equals(pps)).toBe(true);
        },
      ),
      SEEDED,
    );
  });

  it.each([
    ['aac', 'deu', 'mp4a', 2, 0x10b5],
    ['ac3', 'deu', 'ac-3', 2, 0x10b5],
    ['ac3', 'not a code', 'ac-3', 6, 0x55c4],
  ])('states the channels and the language of %s', (codec, language, entry, channels, packed) => {
    const boxes = boxesOf(writeInitSegment({ codec, channels, language }));
    expect([boxes[entry].readUInt16BE(16), boxes[entry].readUInt16BE(24)]).toEqual([channels, 48000]);
    expect(boxes.mdhd.readUInt16BE(20)).toBe(packed);
  });
});
