import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  transportOverheadBits,
  writeTransportSegment,
} from '../../../../src/engine/segments/packaging/transport-segment.js';
import {
  adaptationOf,
  payloadOf,
  pesStartOf,
  pidOf,
  splitPackets,
  startsUnit,
} from '../../../support/recordings/packets.js';
import { payload, SEEDED } from './samples.js';

const VIDEO_PID = 0x100;
const AUDIO_PID = 0x101;
const PICTURE_UNITS = 9600;
const AAC_UNITS = 5120;
const parameterSets = { sps: Buffer.from('6764001eacd9', 'hex'), pps: Buffer.from('68ef8fcb', 'hex') };
const labels = { language: 'deu', role: 'main' } as const;

const lengthPrefixed = (unit: Buffer) =>
  Buffer.concat([Buffer.from(unit.length.toString(16).padStart(8, '0'), 'hex'), unit]);

/** Pictures from a few bytes to more than a PES packet can state, at any time up to past the 33-bit wrap. */
const segment = fc
  .record({
    startSec: fc.integer({ min: 0, max: 200_000 }),
    pictures: fc.array(fc.oneof({ weight: 30, arbitrary: payload(600) }, { weight: 1, arbitrary: payload(70_000) }), {
      maxLength: 50,
    }),
    sounds: fc.array(fc.array(payload(700), { minLength: 1, maxLength: 30 }), { maxLength: 3 }),
  })
  .filter(({ pictures, sounds }) => pictures.length + sounds.length > 0)
  .map((content) => {
    const fragment = (units: Buffer[], duration: number, compositionOffset: number) => ({
      sequenceNumber: 1,
      decodeTime: content.startSec * 240_000,
      samples: units.map((data, i) => ({ data, duration, compositionOffset, isKey: i === 0 })),
    });
    const pictures = fragment(content.pictures.map(lengthPrefixed), PICTURE_UNITS, 2 * PICTURE_UNITS);
    const bytes = writeTransportSegment({
      video: content.pictures.length > 0 ? { fragment: pictures, parameterSets } : undefined,
      audio: content.sounds.map((frames) => ({ fragment: fragment(frames, AAC_UNITS, 0), labels, codec: 'aac' })),
    });
    return { ...content, bytes };
  });

function pesPackets(bytes: Buffer, pid: number) {
  const found = [];
  for (const packet of splitPackets(bytes).filter((each) => pidOf(each) === pid)) {
    if (startsUnit(packet)) found.push([]);
    found.at(-1).push(payloadOf(packet));
  }
  // The test's own reader takes one packet, so it is handed each whole unit behind a packet header.
  return found.map((parts) => pesStartOf(Buffer.concat([Buffer.from([0x47, 0x40, 0, 0x10]), ...parts])));
}

describe('a TS segment', () => {
  it('starts with its tables, and joins any other without a break in any counter', () => {
    fc.assert(
      fc.property(segment, segment, (first, second) => {
        expect(first.bytes.length % 188).toBe(0);
        const packets = splitPackets(Buffer.concat([first.bytes, second.bytes]));
        expect(packets.slice(0, 2).map(pidOf)).toEqual([0, 0x1000]);
        const counts = new Map();
        const strays = packets.filter((packet) => {
          const count = counts.get(pidOf(packet)) ?? 0;
          counts.set(pidOf(packet), count + 1);
          return packet[0] !== 0x47 || (packet[3] & 15) !== count % 16 || payloadOf(packet).length === 0;
        });
        expect(strays).toEqual([]);
      }),
      SEEDED,
    );
  });

  it('carries every picture whole, at its time, with the parameter sets before the key picture', () => {
    fc.assert(
      fc.property(segment, ({ bytes, pictures, startSec }) => {
        const read = pesPackets(bytes, VIDEO_PID).map(({ ptsTicks, dtsTicks, data }) => [
          ptsTicks,
          dtsTicks,
          data.toString('hex'),
        ]);
        const expected = pictures.map((picture, i) => {
          const units = ['09f0', ...(i === 0 ? ['6764001eacd9', '68ef8fcb'] : []), picture.toString('hex')];
          const dts = (startSec + 1) * 90_000 + i * 3600;
          return [(dts + 7200) % 2 ** 33, dts % 2 ** 33, units.map((unit) => `00000001${unit}`).join('')];
        });
        expect(read).toEqual(expected);
      }),
      SEEDED,
    );
  });

  it('carries every audio frame of every track behind a true ADTS header', () => {
    fc.assert(
      fc.property(segment, ({ bytes, sounds, startSec }) => {
        const read = sounds.map((_, track) => {
          const frames = [];
          for (const { ptsTicks, data } of pesPackets(bytes, AUDIO_PID + track)) {
            expect(ptsTicks).toBe(((startSec + 1) * 90_000 + frames.length * 1920) % 2 ** 33);
            for (let at = 0; at < data.length;) {
              const size = (data.readUIntBE(at + 3, 3) >> 5) & 0x1fff;
              frames.push(data.toString('hex', at + 7, (at += size)));
            }
          }
          return frames;
        });
        expect(read).toEqual(sounds.map((frames) => frames.map((frame) => frame.toString('hex'))));
      }),
      SEEDED,
    );
  });

  it('has a clock reference ahead of its first unit, and stays within the stated overhead', () => {
    fc.assert(
      fc.property(segment, ({ bytes, pictures, sounds, startSec }) => {
        const adaptation = adaptationOf(splitPackets(bytes).find((packet) => ![0, 0x1000].includes(pidOf(packet))));
        expect(adaptation[0] & 0x50).toBe(0x50);
        expect(adaptation.readUInt32BE(1) * 2 + (adaptation[5] >> 7)).toBe((startSec * 90_000 + 27_000) % 2 ** 33);
        const payloadBits = 8 * [...pictures, ...sounds.flat()].reduce((sum, unit) => sum + unit.length + 20, 0);
        const overheadBits = transportOverheadBits(payloadBits, pictures.length, sounds.length, 1);
        expect(bytes.length * 8).toBeLessThanOrEqual(payloadBits + overheadBits);
      }),
      SEEDED,
    );
  });
});
