import { describe, expect, it } from 'vitest';
import { canCopy } from '../../../../src/engine/segments/packaging/copied-audio.js';
import { StreamIndexer } from '../../../../src/engine/timeline/indexing/stream-indexer.js';
import { surveyHead } from '../../../../src/engine/timeline/indexing/survey.js';
import { joinedTracks } from '../../../../src/engine/timeline/join.js';
import { mainFormatOf } from '../../../../src/engine/timeline/timeline.js';
import { chooseTracks } from '../../../../src/engine/transform/track-choice.js';
import { unpackRun } from '../../../../src/engine/workers/job.js';
import { contentsOf, summariesOf } from '../../../../src/library/metadata/summary.js';
import { bits, pack } from '../../../support/recordings/bits.js';
import { AAC_FRAME_SEC, adtsFrame } from '../../../support/recordings/dual-mono.js';
import { languages, muxFrames, registration, type FramedTrack } from '../../../support/recordings/mux-frames.js';
import { descriptor } from '../../../support/recordings/tables.js';

/** Only the headers of these frames are real. */
const frameOf = (header: string, sizeBytes: number): Buffer =>
  Buffer.alloc(sizeBytes, 0x55).fill(header, 0, header.length / 2, 'hex');
const repeated = (frame: Buffer, count = 50): Buffer[] => Array.from({ length: count }, () => frame);
const trackOf = (
  streamType: number,
  frame: Buffer,
  frameSec: number,
  more: Partial<FramedTrack> = {},
): FramedTrack => ({
  streamType,
  frames: repeated(frame),
  frameSec,
  ...more,
});

const MP2_FRAME = frameOf('fffda400', 576);
const DUAL_MP2_FRAME = frameOf('fffda480', 576);
const STEREO = trackOf(0x03, MP2_FRAME, 0.024);
const DUAL = trackOf(0x03, DUAL_MP2_FRAME, 0.024);
const LPCM = trackOf(0x80, frameOf('03c03140', 964), 0.005, { streamId: 0xbd });
const BLU_RAY = [registration('HDMV')];

const filler = (streamType: number, streamId: number, ...descriptors: Buffer[]): FramedTrack =>
  trackOf(streamType, frameOf('', 200), 0.024, { streamId, descriptors });
const extension = (tag: number): Buffer => descriptor(0x7f, Buffer.of(tag, 0));
const aribComponent = (tag: number): Buffer[] => [
  descriptor(0x52, Buffer.of(tag)),
  descriptor(0xfd, Buffer.of(0, 8, 0x3d)),
];

function scan(stream: Buffer, { hasEnded = true, preferredLanguages = [] } = {}) {
  const indexer = new StreamIndexer(surveyHead(stream));
  indexer.push(stream);
  if (hasEnded) indexer.finish();
  const contents = contentsOf(indexer.snapshot());
  const timeline = contents.programs.at(0)?.timeline;
  const [summary] = summariesOf(contents).values();
  return { timeline, summary, audio: timeline ? chooseTracks(timeline, preferredLanguages).audio : [] };
}

const idsOf = (tracks: { id: string }[]): string[] => tracks.map(({ id }) => id);

describe('dual mono', () => {
  it.each([
    ['MP2', DUAL],
    ['AC-3', trackOf(0x81, frameOf('0b770000144000', 768), 0.032)],
    ['E-AC-3', trackOf(0x87, frameOf('0b77017f3080', 768), 0.032)],
    [
      'AAC, behind a fill element',
      trackOf(0x0f, adtsFrame(pack('110', '1110', '1'.repeat(112), bits(64, 0)), 2), AAC_FRAME_SEC),
    ],
  ])('in %s is two tracks, neither of which is copied', (_, track) => {
    const { audio } = scan(muxFrames([track]));
    expect(audio).toMatchObject([
      { id: 'audio1', label: 'Audio', spans: [{ soloChannel: 0 }] },
      { id: 'audio1b', label: 'Audio (second language)', spans: [{ soloChannel: 1 }] },
    ]);
    expect(audio.map(({ spans }) => canCopy(spans))).toEqual([false, false]);
  });

  it('changes the id of no other track, and offers its second language to those who prefer it', () => {
    const stream = muxFrames([{ ...DUAL, descriptors: [languages('deu', 'fra')] }, STEREO]);
    expect(idsOf(scan(stream).audio)).toEqual(['audio1', 'audio1b', 'audio2']);
    expect(scan(stream, { preferredLanguages: ['fr'] }).audio[0]).toMatchObject({ id: 'audio1b', label: 'French' });
  });

  it('is not assumed from a few frames amid stereo', () => {
    const frames = [...repeated(MP2_FRAME), ...repeated(DUAL_MP2_FRAME, 5), ...repeated(MP2_FRAME)];
    expect(idsOf(scan(muxFrames([{ ...STEREO, frames }])).audio)).toEqual(['audio1']);
  });

  it("reaches a worker as a channel's number, and as nothing else", () => {
    const unpack = (soloChannel: unknown) => {
      const inputs = [{ source: { strideBytes: 188 }, decoderInput: { legs: [], format: {}, soloChannel } }];
      const sent = { kind: 'audio', pace: 'steady', frames: { start: 0, end: 1 }, encoding: { codec: 'aac' }, inputs };
      return unpackRun(sent, () => undefined);
    };
    expect(unpack(1)).toMatchObject({ inputs: [{ decoderInput: { soloChannel: 1 } }] });
    expect(() => unpack('1,volume=2')).toThrow('no valid run');
  });

  it('keeps its second track through receptions of a channel that are all stereo', () => {
    const timelines = [STEREO, DUAL, STEREO].map((track) => scan(muxFrames([track])).timeline);
    const [, second] = chooseTracks({ ...timelines[0], ...joinedTracks(timelines) }, []).audio;
    expect(second.spans.map(({ soloChannel }) => soloChannel)).toEqual([undefined, 1, undefined]);
  });
});

describe('sound without the usual frames', () => {
  it('is found in DTS Express, also where frames leave out their format', () => {
    const substream = pack(bits(32, 0x64582025), bits(11, 0), bits(8, 15), bits(16, 511), bits(61, 0)).toString('hex');
    const withFormat = frameOf(`${substream}0a801921020c0f00`, 512);
    const withoutFormat = frameOf(`${substream}0a80192101`, 512);
    const frames = Array.from({ length: 30 }, (_, n) => (n % 3 === 0 ? withFormat : withoutFormat));
    const { audio, summary } = scan(muxFrames([{ streamType: 0xa2, streamId: 0xfd, frames, frameSec: 4096 / 48_000 }]));
    expect(mainFormatOf(audio[0])).toEqual({ codec: 'dts', sampleRate: 48_000, channels: 6 });
    expect(summary.durationSec).toBeCloseTo((30 * 4096) / 48_000, 3);
  });

  it('is found in mono LPCM, which is padded to two channels', () => {
    const { audio, summary } = scan(muxFrames([{ ...LPCM, frames: repeated(frameOf('03c01140', 964)) }], BLU_RAY));
    expect(mainFormatOf(audio[0])).toMatchObject({ codec: 'lpcm', channels: 1 });
    expect(summary.durationSec).toBeCloseTo(0.25, 3);
  });

  it('numbers LPCM after the other tracks', () => {
    const { audio } = scan(muxFrames([{ ...LPCM, frames: repeated(LPCM.frames[0], 240) }, STEREO], BLU_RAY));
    expect(audio.map((track) => `${track.id} ${mainFormatOf(track).codec}`)).toEqual(['audio1 mp2', 'audio2 lpcm']);
  });
});

describe('warnings', () => {
  const warningsBesideStereo = (track: FramedTrack): string[] => scan(muxFrames([STEREO, track])).summary.warnings;

  it.each([
    [
      'An English sound track is in AC-4, which Hearthcast cannot play.',
      filler(0x06, 0xbd, registration('AC-4'), languages('eng')),
    ],
    ['A sound track is in AC-4, which Hearthcast cannot play.', filler(0x06, 0xbd, extension(0x15))],
    ['A sound track is in MPEG-H, which Hearthcast cannot play.', filler(0x2d, 0xc0)],
    ['A sound track is in Dolby TrueHD, which Hearthcast cannot play.', filler(0x83, 0xfd)],
    ['A sound track is in SMPTE 302M, which Hearthcast cannot play.', filler(0x06, 0xbd, registration('BSSD'))],
    [
      'A sound track is in MPEG audio layer I, which Hearthcast cannot play.',
      trackOf(0x03, frameOf('ffff6400', 192), 0.008),
    ],
    ['A video track is in VC-1, which Hearthcast cannot play.', filler(0xea, 0xfd)],
    ['A video track is in VVC (H.266), which Hearthcast cannot play.', filler(0x33, 0xe0)],
    ['A video track is in AVS, which Hearthcast cannot play.', filler(0x42, 0xe0)],
    ['A subtitle track is in PGS, which Hearthcast cannot show.', filler(0x90, 0xbd)],
    ['A subtitle track is in ARIB, which Hearthcast cannot show.', filler(0x06, 0xbd, ...aribComponent(0x30))],
    ['A sound track is in an unknown codec (stream type 0x90), which Hearthcast cannot play.', filler(0x90, 0xc0)],
    ['A video track is in an unknown codec (stream type 0x99), which Hearthcast cannot play.', filler(0x99, 0xe0)],
    ['A video track is listed as H.264, but holds nothing that Hearthcast can decode.', filler(0x1b, 0xe0)],
    [
      'A sound track is listed as Opus, but holds nothing that Hearthcast can decode.',
      filler(0x06, 0xbd, registration('Opus')),
    ],
    ['A sound track in MPEG audio is scrambled, so it is left out.', { ...STEREO, isScrambled: true }],
  ])('say: %s', (warning, track) => {
    expect(warningsBesideStereo(track)).toEqual([warning]);
  });

  it.each([
    ['a track that plays', STEREO],
    ['a track without packets', { ...filler(0x2d, 0xc0), frames: [] }],
    ['private data', filler(0x06, 0xbd)],
    ['ID3 tags', filler(0x15, 0xbd, registration('ID3 '))],
    ['SCTE-35', filler(0x86, 0xfc)],
    ["ARIB's overlaid notices", filler(0x06, 0xbd, ...aribComponent(0x38))],
  ])('leave out %s', (_, track) => {
    expect(warningsBesideStereo(track)).toEqual([]);
  });

  it('wait for a key picture while the stream is still growing', () => {
    const warningsAfter = (seconds: number): string[] => {
      const tracks = [STEREO, filler(0x1b, 0xe0)].map((track) => ({
        ...track,
        frames: repeated(track.frames[0], seconds / 0.024),
      }));
      return scan(muxFrames(tracks), { hasEnded: false }).summary.warnings;
    };
    expect(warningsAfter(6)).toEqual([]);
    expect(warningsAfter(12)).toEqual([expect.stringContaining('H.264')]);
  });

  it('become the reason why a file is unplayable when it has no other track', () => {
    expect(scan(muxFrames([filler(0x2d, 0xc0)])).summary.unplayable).toBe(
      'A sound track is in MPEG-H, which Hearthcast cannot play.',
    );
  });
});
