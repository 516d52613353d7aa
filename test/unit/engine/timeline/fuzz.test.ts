import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { StreamIndexer } from '../../../../src/engine/timeline/indexing/stream-indexer.js';
import { surveyHead } from '../../../../src/engine/timeline/indexing/survey.js';
import { layOut } from '../../../../src/engine/timeline/lay-out.js';
import { canvasOf } from '../../../../src/engine/transform/canvas.js';
import { AudioFramer } from '../../../../src/formats/codecs/audio/audio-framer.js';
import { createVideoScanner } from '../../../../src/formats/codecs/video/video-scanner.js';
import { PacketReader } from '../../../../src/formats/mpegts/packet.js';
import { parsePat, parsePmt } from '../../../../src/formats/mpegts/program-tables.js';
import { describeStream } from '../../../../src/formats/mpegts/stream-types.js';
import { damaged } from '../../../support/captions/fuzz.js';
import { junk, withArrivalTimes, withParityBytes } from '../../../support/recordings/damage.js';
import { h264, hevc, MPEG2, SMALL, tracks, withVideo } from '../../../support/recordings/formats.js';
import { makeRecording } from '../../../support/recordings/make.js';
import { payloadOf, pesStartOf, pidOf, splitPackets, startsUnit } from '../../../support/recordings/packets.js';

const SEEDED = { seed: 13818, numRuns: 250 };
const streams: Record<string, Buffer> = {};

beforeAll(async () => {
  const tiny = (encoder, ...codecs) =>
    makeRecording({
      ...withVideo(SMALL, { width: 96, height: 64, encoder }),
      audio: codecs.flatMap((codec) => tracks(codec, 'eng')),
      toSec: 1.5,
    });
  streams.mpeg2 = await tiny(MPEG2, 'mp2', 'ac3');
  streams.h264 = await tiny(h264('keyint=8'), 'aac');
  streams.hevc = await tiny(hevc('yuv420p10le'), 'eac3');
});

function scan(bytes: Buffer, chunkBytes = bytes.length) {
  const indexer = new StreamIndexer(surveyHead(bytes));
  for (let at = 0; at < bytes.length; at += chunkBytes) indexer.push(bytes.subarray(at, at + chunkBytes));
  indexer.finish();
  return indexer.snapshot();
}

/** Damages the first bytes of packets, where the headers and timestamps are, and whole runs of packets. */
const harm = fc.record({
  kind: fc.constantFrom('flip', 'flip', 'flip', 'cut', 'repeat'),
  packet: fc.nat(),
  within: fc.oneof(fc.nat(40), fc.nat(187)),
  amount: fc.oneof(
    fc.integer({ min: 1, max: 255 }),
    fc.integer({ min: 1, max: 60 }).map((packets) => 188 * packets),
  ),
});

function harmed(original: Buffer, harms): Buffer {
  return harms.reduce((bytes, { kind, packet, within, amount }) => {
    const at = (packet % Math.max(1, Math.floor(bytes.length / 188))) * 188 + within;
    if (kind === 'cut') return Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + amount)]);
    if (kind === 'repeat') return Buffer.concat([bytes.subarray(0, at + amount), bytes.subarray(at)]);
    bytes[at] ^= amount;
    return bytes;
  }, Buffer.from(original));
}

describe.each(['mpeg2', 'h264', 'hevc'])('a damaged %s stream', (codec) => {
  it('gives a timeline that is finite and in order, from an index that is smaller than the stream', () => {
    fc.assert(
      fc.property(fc.array(harm, { minLength: 1, maxLength: 200, size: 'max' }), (harms) => {
        const bytes = harmed(streams[codec], harms);
        const index = scan(bytes);
        expect(JSON.stringify(index).length).toBeLessThan(bytes.length + 1000);
        for (const program of index.programs) {
          const timeline = layOut(program, true);
          expect(timeline.durationTicks).toBeLessThan((2 + 10 * harms.length) * 90_000);
          const starts = timeline.audio.map(({ spans }) => spans.map(({ startTicks }) => startTicks));
          expect(starts).toEqual(starts.map((each) => each.toSorted((a, b) => a - b)));
          const spans = [...timeline.video, ...timeline.audio.flatMap((track) => track.spans)];
          expect(spans.filter(({ startTicks, endTicks }) => !(endTicks > startTicks))).toEqual([]);
          expect(canvasOf(timeline)?.aspect ?? 1).toBeGreaterThan(0);
        }
      }),
      SEEDED,
    );
  });

  it('gives the same index however it is cut into chunks', () => {
    fc.assert(
      fc.property(fc.array(harm, { maxLength: 20 }), fc.integer({ min: 50, max: 9000 }), (harms, chunkBytes) => {
        const bytes = harmed(streams[codec], harms);
        expect(scan(bytes, chunkBytes)).toEqual(scan(bytes));
      }),
      { ...SEEDED, numRuns: 40 },
    );
  });

  it('has picture headers that give a plausible format or none', () => {
    const head = pesStartOf(splitPackets(streams[codec]).find((packet) => pidOf(packet) === 0x100)).data;
    fc.assert(
      fc.property(damaged(Buffer.concat([head, Buffer.from([0, 0, 1, 0, 0, 8])])), (bytes) => {
        const scanner = createVideoScanner(codec);
        scanner.scan(bytes);
        const { width = 16, height = 16, aspect = 1 } = scanner.format ?? {};
        expect(Math.max(width, height) <= 8192 && Math.min(width, height) >= 16 && Number.isFinite(aspect)).toBe(true);
      }),
      { ...SEEDED, numRuns: 2000 },
    );
  });
});

describe('damaged tables, even with a good checksum,', () => {
  it('give only PIDs that exist and languages that are letters', () => {
    const sectionOn = (pid) =>
      payloadOf(splitPackets(streams.mpeg2).find((each) => pidOf(each) === pid && startsUnit(each))).subarray(1, 70);
    fc.assert(
      fc.property(damaged(sectionOn(0)), damaged(sectionOn(0x1000)), (pat, pmt) => {
        const { streams: listed = [], descriptors = [] } = parsePmt(pmt) ?? {};
        const pids = [...(parsePat(pat) ?? []).map(({ pmtPid }) => pmtPid), ...listed.map(({ pid }) => pid)];
        expect(pids.filter((pid) => !(pid >= 0 && pid < 0x2000))).toEqual([]);
        for (const stream of listed)
          expect(describeStream(stream, descriptors)?.language ?? 'und').toMatch(/^[a-z]{3}$/);
      }),
      { ...SEEDED, numRuns: 2000 },
    );
  });
});

describe('noise', () => {
  it.each([
    ['188', (stream) => stream],
    ['192', withArrivalTimes],
    ['204', withParityBytes],
  ])('before and among packets of %s bytes causes no packet to be lost', (size, frame) => {
    const framed = frame(streams.mpeg2);
    const count = framed.length / Number(size);
    fc.assert(
      fc.property(
        fc.nat(3000),
        fc.nat(3000),
        fc.integer({ min: 5, max: count - 5 }),
        (headBytes, middleBytes, place) => {
          const at = place * Number(size);
          const noise = (length) => Buffer.from(junk(length, place).map((byte) => (byte === 0x47 ? 0 : byte)));
          const read = [];
          const reader = new PacketReader((data, from) => read.push(Buffer.from(data.subarray(from, from + 188))));
          reader.push(
            Buffer.concat([noise(headBytes), framed.subarray(0, at), noise(middleBytes), framed.subarray(at)]),
          );
          reader.end();
          expect(Buffer.concat(read).equals(streams.mpeg2)).toBe(true);
        },
      ),
      { ...SEEDED, numRuns: 60 },
    );
  });

  it('is not taken for audio, and is not kept in memory', () => {
    const framer = new AudioFramer();
    const frames = Array.from({ length: 500 }, (_, seed) => framer.push(junk(4000, seed + 1), seed)).flat();
    expect(frames).toEqual([]);
    expect(framer.rest.length).toBeLessThan(64 * 1024);
  });

  it('in a picture that never ends takes bounded memory', () => {
    const indexer = new StreamIndexer(surveyHead(streams.mpeg2));
    indexer.push(streams.mpeg2);
    const endless = Buffer.concat(
      Array.from({ length: 4096 }, (_, i) =>
        Buffer.alloc(188, i % 251).fill(Buffer.from([0x47, 1, 0, 0x10 | (i & 15)]), 0, 4),
      ),
    );
    const before = process.memoryUsage().arrayBuffers;
    for (let i = 0; i < 200; i++) indexer.push(endless);
    expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(48 * 2 ** 20);
  });
});
