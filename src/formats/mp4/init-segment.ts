import { box, fullBox, u16, u32, u8, zeros } from './box.js';
import { TIMESCALE, TRACK_ID } from './fragment.js';

export interface ParameterSets {
  sps: Buffer;
  pps: Buffer;
}

export type TrackDescription =
  | ({ codec: 'h264'; width: number; height: number; pixelAspect?: number } & ParameterSets)
  | { codec: 'aac' | 'ac3'; channels: number; language: string }
  | { codec: 'webvtt'; language: string };

/** AAC-LC at 48 kHz in stereo. */
const AAC_CONFIG = Buffer.from([0x11, 0x90]);
/** AC-3 at 48 kHz as a complete main service: in 5.1 at 448 kb/s, or in stereo at 192. */
const AC3_CONFIGS = { surround: Buffer.from([0x10, 0x3d, 0xe0]), stereo: Buffer.from([0x10, 0x11, 0x40]) };
const SAMPLE_RATE = 48000;
const HIGH_PROFILE = 100;
/** A multiple of the denominators of the usual pixel shapes, such as 64:45, 40:33 and 32:27. */
const PIXEL_ASPECT_BASE = 2970;
const FIXED_ONE = 0x10000;
const IDENTITY_MATRIX = u32(FIXED_ONE, 0, 0, 0, FIXED_ONE, 0, 0, 0, 0x40000000);
const DATA_REFERENCE = Buffer.concat([zeros(6), u16(1)]);

function avcEntry({ width, height, pixelAspect = 1, sps, pps }: Extract<TrackDescription, { codec: 'h264' }>): Buffer {
  const chromaAndDepths = sps[1] === HIGH_PROFILE ? u8(0xfd, 0xf8, 0xf8, 0) : zeros(0);
  const pixelShape =
    pixelAspect === 1 ? u32(1, 1) : u32(Math.round(pixelAspect * PIXEL_ASPECT_BASE), PIXEL_ASPECT_BASE);
  const sets = [u8(0xe1), u16(sps.length), sps, u8(1), u16(pps.length), pps];
  const config = box('avcC', u8(1), sps.subarray(1, 4), u8(0xff), ...sets, chromaAndDepths);
  const dotsPerInch = u32(72 * FIXED_ONE, 72 * FIXED_ONE);
  const picture = [zeros(16), u16(width, height), dotsPerInch, zeros(4), u16(1), zeros(32), u16(24, 0xffff)];
  return box('avc1', DATA_REFERENCE, ...picture, config, box('pasp', pixelShape));
}

function descriptor(tag: number, ...fields: Buffer[]): Buffer {
  const body = Buffer.concat(fields);
  return Buffer.concat([u8(tag, body.length), body]);
}

function audioEntry(codec: 'aac' | 'ac3', channels: number): Buffer {
  const sound = [zeros(8), u16(channels, 16), zeros(4), u16(SAMPLE_RATE, 0)];
  if (codec === 'ac3') {
    return box('ac-3', DATA_REFERENCE, ...sound, box('dac3', AC3_CONFIGS[channels > 2 ? 'surround' : 'stereo']));
  }
  const decoder = descriptor(4, u8(0x40, 0x15), zeros(11), descriptor(5, AAC_CONFIG));
  const stream = descriptor(3, u16(TRACK_ID), u8(0), decoder, descriptor(6, u8(2)));
  return box('mp4a', DATA_REFERENCE, ...sound, fullBox('esds', 0, 0, stream));
}

function packLanguage(code: string): number {
  return [...(/^[a-z]{3}$/.test(code) ? code : 'und')].reduce(
    (bits, letter) => bits * 32 + letter.charCodeAt(0) - 0x60,
    0,
  );
}

/** The boxes and names by which the kinds of track differ. */
function traitsOf(track: TrackDescription): { entry: Buffer; handler: string; header: Buffer; language: string } {
  if (track.codec === 'h264') {
    return { entry: avcEntry(track), handler: 'vide', header: fullBox('vmhd', 0, 1, zeros(8)), language: 'und' };
  }
  const { language } = track;
  if (track.codec === 'webvtt') {
    const entry = box('wvtt', DATA_REFERENCE, box('vttC', 'WEBVTT'));
    return { entry, handler: 'text', header: fullBox('nmhd', 0, 0), language };
  }
  const entry = audioEntry(track.codec, track.channels);
  return { entry, handler: 'soun', header: fullBox('smhd', 0, 0, zeros(4)), language };
}

function mediaBox(track: TrackDescription): Buffer {
  const { entry, handler, header, language } = traitsOf(track);
  const samples = box(
    'stbl',
    fullBox('stsd', 0, 0, u32(1), entry),
    fullBox('stts', 0, 0, u32(0)),
    fullBox('stsc', 0, 0, u32(0)),
    fullBox('stsz', 0, 0, u32(0, 0)),
    fullBox('stco', 0, 0, u32(0)),
  );
  return box(
    'mdia',
    fullBox('mdhd', 0, 0, u32(0, 0, TIMESCALE, 0), u16(packLanguage(language), 0)),
    fullBox('hdlr', 0, 0, zeros(4), handler, zeros(13)),
    box('minf', header, box('dinf', fullBox('dref', 0, 0, u32(1), fullBox('url ', 0, 1))), samples),
  );
}

export function writeInitSegment(track: TrackDescription): Buffer {
  const width = track.codec === 'h264' ? Math.round(track.width * (track.pixelAspect ?? 1)) : 0;
  const height = track.codec === 'h264' ? track.height : 0;
  const volume = 'channels' in track ? 0x100 : 0;
  const movie = [u32(0, 0, TIMESCALE, 0, FIXED_ONE), u16(0x100), zeros(10), IDENTITY_MATRIX, zeros(24)];
  const layout = [zeros(12), u16(volume, 0), IDENTITY_MATRIX, u16(width, 0, height, 0)];
  return Buffer.concat([
    box('ftyp', 'iso6', u32(0), 'iso6', 'mp41', 'dash'),
    box(
      'moov',
      fullBox('mvhd', 0, 0, ...movie, u32(TRACK_ID + 1)),
      box('trak', fullBox('tkhd', 0, 3, u32(0, 0, TRACK_ID, 0, 0), ...layout), mediaBox(track)),
      box('mvex', fullBox('trex', 0, 0, u32(TRACK_ID, 1, 0, 0, 0))),
    ),
  ]);
}

export const areSameSets = (a: ParameterSets, b: ParameterSets): boolean => a.sps.equals(b.sps) && a.pps.equals(b.pps);
