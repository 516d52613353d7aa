import { BitReader } from '../bits.js';
import { parseAdts, parseLatm } from './aac.js';
import {
  AUDIO_HEADER_BYTES,
  audioHeader,
  DUAL_MONO,
  type AudioFormat,
  type AudioHeader,
  type ChannelLayout,
} from './audio-format.js';
import { DTS_CORE_SYNC, DTS_EXTENSION_SYNC, parseDtsCore, parseDtsExtension } from './dts.js';

const AC3_RATES = [48000, 44100, 32000];
const AC3_KBPS = [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640];
const AC3_CHANNELS = [2, 1, 2, 3, 3, 4, 4, 5];
const AC3_DUAL_MONO_MODE = 0;
const MPEG_VERSION = { reserved: 1, mpeg2: 2, mpeg1: 3 };
const MPEG_RATES = [44100, 48000, 32000];
const MPEG1_LAYER2_KBPS = [0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384];
const MPEG1_LAYER3_KBPS = [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320];
const MPEG2_KBPS = [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];
/** By mode: stereo, joint stereo, dual channel and single channel. */
const MPEG_LAYOUTS = [{ channels: 2 }, { channels: 2 }, DUAL_MONO, { channels: 1 }];

function mpegBitratesKbps(version: number, layer: number): number[] {
  if (version !== MPEG_VERSION.mpeg1) return MPEG2_KBPS;
  return layer === 2 ? MPEG1_LAYER2_KBPS : MPEG1_LAYER3_KBPS;
}

/** MPEG-2 halves the sample rates of MPEG-1, and MPEG-2.5 halves them again. */
function mpegRateDivisor(version: number): number {
  if (version === MPEG_VERSION.mpeg1) return 1;
  return version === MPEG_VERSION.mpeg2 ? 2 : 4;
}

function parseMpegAudio(bytes: Buffer): AudioHeader | undefined {
  const version = (bytes[1] >> 3) & 3;
  const layer = 4 - ((bytes[1] >> 1) & 3);
  if (version === MPEG_VERSION.reserved || layer === 1) return undefined;
  const kbps = mpegBitratesKbps(version, layer)[bytes[2] >> 4];
  const sampleRate = MPEG_RATES[(bytes[2] >> 2) & 3] / mpegRateDivisor(version);
  const samples = layer === 3 && version !== MPEG_VERSION.mpeg1 ? 576 : 1152;
  const sizeBytes = Math.floor((samples * kbps * 125) / sampleRate) + ((bytes[2] >> 1) & 1);
  return audioHeader(layer === 2 ? 'mp2' : 'mp3', sizeBytes, samples, sampleRate, MPEG_LAYOUTS[bytes[3] >> 6]);
}

function ac3Layout(mode: number, lfeChannels: number): ChannelLayout {
  return { channels: AC3_CHANNELS[mode] + lfeChannels, isDualMono: mode === AC3_DUAL_MONO_MODE || undefined };
}

function parseAc3(bytes: Buffer): AudioHeader | undefined {
  const sampleRate = AC3_RATES[bytes[4] >> 6];
  const sizeCode = bytes[4] & 0x3f;
  const words = Math.floor((AC3_KBPS[sizeCode >> 1] * 96000) / sampleRate) + (sampleRate === 44100 ? sizeCode & 1 : 0);
  const bits = new BitReader(bytes.subarray(6));
  const mode = bits.read(3);
  if (mode & 1 && mode !== 1) bits.skip(2); // centre mix level
  if (mode & 4) bits.skip(2); // surround mix level
  if (mode === 2) bits.skip(2); // Dolby Surround mode
  return audioHeader('ac3', 2 * words, 1536, sampleRate, ac3Layout(mode, bits.read(1)));
}

function parseEac3(bytes: Buffer): AudioHeader | undefined {
  const sizeBytes = 2 * ((bytes.readUInt16BE(2) & 0x7ff) + 1);
  const isFirstSubstream = bytes[2] >> 6 !== 1 && (bytes[2] & 0x38) === 0;
  if (!isFirstSubstream) return { codec: 'eac3', sizeBytes, samples: 0 };
  const rateCode = bytes[4] >> 6;
  const blockCode = (bytes[4] >> 4) & 3;
  const sampleRate = rateCode === 3 ? AC3_RATES[blockCode] / 2 : AC3_RATES[rateCode];
  const blocks = rateCode === 3 ? 6 : [1, 2, 3, 6][blockCode];
  return audioHeader('eac3', sizeBytes, 256 * blocks, sampleRate, ac3Layout((bytes[4] >> 1) & 7, bytes[4] & 1));
}

/**
 * Parses the header of the audio frame at `data[at]`, in whichever codec has its sync word there. `previous` is the
 * format of the frames before it.
 */
export function parseAudioHeader(data: Buffer, at: number, previous?: AudioFormat): AudioHeader | undefined {
  const first = data[at];
  if (first !== 0xff && first !== 0x0b && first !== 0x56 && first !== 0x7f && first !== 0x64) return undefined;
  if (at + AUDIO_HEADER_BYTES > data.length) return undefined;
  const bytes = data.subarray(at);
  const sync = bytes.readUInt16BE(0);
  if ((sync & 0xfff6) === 0xfff0) return parseAdts(bytes, previous);
  if (sync >= 0xffe0) return sync & 6 ? parseMpegAudio(bytes) : undefined;
  if ((sync & 0xffe0) === 0x56e0) return parseLatm(bytes);
  if (sync === 0x0b77) return bytes[5] >> 3 <= 10 ? parseAc3(bytes) : parseEac3(bytes);
  if (bytes.readUInt32BE(0) === DTS_CORE_SYNC) return parseDtsCore(bytes);
  return bytes.readUInt32BE(0) === DTS_EXTENSION_SYNC ? parseDtsExtension(bytes, previous) : undefined;
}
