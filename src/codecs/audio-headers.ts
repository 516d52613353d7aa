import type { AudioCodec, AudioHeader } from './audio-format.js';
import { BitReader } from './bits.js';

/** `parseAudioHeader` reads no further than this. */
export const AUDIO_HEADER_BYTES = 12;

const AAC_RATES = [96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350];
const AAC_CHANNELS = [2, 1, 2, 3, 4, 5, 6, 8];
const AAC_FRAME_SAMPLES = 1024;
/** The profile, rate and channel fields of LC at 48 kHz in stereo. */
const PLAIN_ADTS_FIELDS = 0x4c80;
const AC3_RATES = [48000, 44100, 32000];
const AC3_KBPS = [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640];
const AC3_CHANNELS = [2, 1, 2, 3, 3, 4, 4, 5];
const MPEG_RATES = [44100, 48000, 32000];
const MPEG1_LAYER2_KBPS = [0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384];
const MPEG1_LAYER3_KBPS = [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320];
const MPEG2_KBPS = [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];
const DTS_RATES = [0, 8000, 16000, 32000, 0, 0, 11025, 22050, 44100, 0, 0, 12000, 24000, 48000];
const DTS_CHANNELS = [1, 2, 2, 2, 2, 3, 3, 4, 4, 5];
const DTS_CORE_SYNC = 0x7ffe8001;
const DTS_EXTENSION_SYNC = 0x64582025;

/** Undefined when a table had no value for one of the header's codes. */
function header(
  codec: AudioCodec,
  sizeBytes: number,
  samples: number,
  sampleRate: number,
  channels: number,
): AudioHeader | undefined {
  if (!(sizeBytes >= 8 && sampleRate > 0 && channels > 0)) return undefined;
  return { codec, sizeBytes, samples, format: { codec, sampleRate, channels } };
}

function parseMpegAudio(bytes: Buffer): AudioHeader | undefined {
  const version = (bytes[1] >> 3) & 3;
  const layer = 4 - ((bytes[1] >> 1) & 3);
  if (version === 1 || layer === 1) return undefined;
  const isMpeg1 = version === 3;
  const kbps = (isMpeg1 ? (layer === 2 ? MPEG1_LAYER2_KBPS : MPEG1_LAYER3_KBPS) : MPEG2_KBPS)[bytes[2] >> 4];
  const sampleRate = MPEG_RATES[(bytes[2] >> 2) & 3] / (isMpeg1 ? 1 : version === 2 ? 2 : 4);
  const samples = layer === 3 && !isMpeg1 ? 576 : 1152;
  const sizeBytes = Math.floor((samples * kbps * 125) / sampleRate) + ((bytes[2] >> 1) & 1);
  return header(layer === 2 ? 'mp2' : 'mp3', sizeBytes, samples, sampleRate, bytes[3] >> 6 === 3 ? 1 : 2);
}

function parseAdts(bytes: Buffer): AudioHeader | undefined {
  const sizeBytes = (bytes.readUIntBE(3, 3) >> 5) & 0x1fff;
  const channels = AAC_CHANNELS[(bytes.readUInt16BE(2) >> 6) & 7];
  const blocks = (bytes[6] & 3) + 1;
  const parsed = header('aac', sizeBytes, AAC_FRAME_SAMPLES * blocks, AAC_RATES[(bytes[2] >> 2) & 15], channels);
  if (parsed?.format) parsed.format.isPlainAac = blocks === 1 && (bytes.readUInt16BE(2) & 0xfdc0) === PLAIN_ADTS_FIELDS;
  return parsed;
}

export function withoutAdtsHeader(frame: Buffer): Buffer {
  const hasChecksum = (frame[1] & 1) === 0;
  return frame.subarray(hasChecksum ? 9 : 7);
}

function parseLatm(bytes: Buffer): AudioHeader | undefined {
  const sizeBytes = 3 + (bytes.readUInt16BE(1) & 0x1fff);
  const bits = new BitReader(bytes.subarray(3));
  const reusesConfig = bits.flag();
  if (reusesConfig) return { codec: 'aac-latm', sizeBytes, samples: AAC_FRAME_SAMPLES };
  const skipValue = (): void => bits.skip(8 * (bits.read(2) + 1));
  const isVersion1 = bits.flag();
  if (isVersion1) {
    bits.skip(1);
    skipValue();
  }
  bits.skip(14); // framing, and the counts of subframes, programmes and layers
  if (isVersion1) skipValue();
  bits.skip(5); // object type
  return header('aac-latm', sizeBytes, AAC_FRAME_SAMPLES, AAC_RATES[bits.read(4)], AAC_CHANNELS[bits.read(4)]);
}

function parseAc3(bytes: Buffer): AudioHeader | undefined {
  const sampleRate = AC3_RATES[bytes[4] >> 6];
  const sizeCode = bytes[4] & 0x3f;
  const words = Math.floor((AC3_KBPS[sizeCode >> 1] * 96000) / sampleRate) + (sampleRate === 44100 ? sizeCode & 1 : 0);
  const bits = new BitReader(bytes.subarray(6));
  const mode = bits.read(3);
  const mixFields = Number((mode & 1) === 1 && mode !== 1) + Number((mode & 4) === 4) + Number(mode === 2);
  bits.skip(2 * mixFields);
  return header('ac3', 2 * words, 1536, sampleRate, AC3_CHANNELS[mode] + bits.read(1));
}

function parseEac3(bytes: Buffer): AudioHeader | undefined {
  const sizeBytes = 2 * ((bytes.readUInt16BE(2) & 0x7ff) + 1);
  const isFirstSubstream = bytes[2] >> 6 !== 1 && (bytes[2] & 0x38) === 0;
  if (!isFirstSubstream) return { codec: 'eac3', sizeBytes, samples: 0 };
  const [rateCode, blockCode] = [bytes[4] >> 6, (bytes[4] >> 4) & 3];
  const sampleRate = rateCode === 3 ? AC3_RATES[blockCode] / 2 : AC3_RATES[rateCode];
  const blocks = rateCode === 3 ? 6 : [1, 2, 3, 6][blockCode];
  return header('eac3', sizeBytes, 256 * blocks, sampleRate, AC3_CHANNELS[(bytes[4] >> 1) & 7] + (bytes[4] & 1));
}

function parseDtsCore(bytes: Buffer): AudioHeader | undefined {
  const bits = new BitReader(bytes.subarray(4));
  const [, blocks, size, mode, rateCode, , lfe] = [7, 7, 14, 6, 4, 15, 2].map((count) => bits.read(count));
  return header('dts', size + 1, 32 * (blocks + 1), DTS_RATES[rateCode], DTS_CHANNELS[mode] + Math.sign(lfe));
}

function parseDtsExtension(bytes: Buffer): AudioHeader {
  const bits = new BitReader(bytes.subarray(5));
  bits.skip(2);
  const isLong = bits.flag();
  bits.skip(isLong ? 12 : 8);
  return { codec: 'dts', sizeBytes: bits.read(isLong ? 20 : 16) + 1, samples: 0 };
}

/** The header of the audio frame at `data[at]`, in whichever codec has its sync word there. */
export function parseAudioHeader(data: Buffer, at: number): AudioHeader | undefined {
  const first = data[at];
  if (first !== 0xff && first !== 0x0b && first !== 0x56 && first !== 0x7f && first !== 0x64) return undefined;
  if (at + AUDIO_HEADER_BYTES > data.length) return undefined;
  const bytes = data.subarray(at, at + AUDIO_HEADER_BYTES);
  const sync = bytes.readUInt16BE(0);
  if ((sync & 0xfff6) === 0xfff0) return parseAdts(bytes);
  if (sync >= 0xffe0) return sync & 6 ? parseMpegAudio(bytes) : undefined;
  if ((sync & 0xffe0) === 0x56e0) return parseLatm(bytes);
  if (sync === 0x0b77) return bytes[5] >> 3 <= 10 ? parseAc3(bytes) : parseEac3(bytes);
  if (bytes.readUInt32BE(0) === DTS_CORE_SYNC) return parseDtsCore(bytes);
  return bytes.readUInt32BE(0) === DTS_EXTENSION_SYNC ? parseDtsExtension(bytes) : undefined;
}
