/** The two ways in which a transport stream frames AAC: ADTS and LATM. */
import { BitReader } from '../bits.js';
import { readBlockLayout, readProgramConfig } from './aac-elements.js';
import { audioHeader, type AudioFormat, type AudioHeader, type ChannelLayout } from './audio-format.js';

const RATES = [96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350];
/** The number of channels, by channel configuration. */
const CHANNELS = [2, 1, 2, 3, 4, 5, 6, 8];
/** This configuration leaves the channels to a program config element. */
const UNSTATED_CONFIGURATION = 0;
const STEREO_CONFIGURATION = 2;
const FRAME_SAMPLES = 1024;
/** The profile, rate and channel fields of LC at 48 kHz in stereo. */
const PLAIN_ADTS_FIELDS = 0x4c80;
const MAX_ADTS_BYTES = 0x1fff;
const OBJECT_TYPE = { lowComplexity: 2, bandReplication: 5 };

const adtsConfigurationOf = (frame: Buffer): number => (frame.readUInt16BE(2) >> 6) & 7;
const adtsBlocksOf = (frame: Buffer): number => (frame[6] & 3) + 1;

export function withoutAdtsHeader(frame: Buffer): Buffer {
  const hasChecksum = (frame[1] & 1) === 0;
  return frame.subarray(hasChecksum ? 7 + 2 * adtsBlocksOf(frame) : 7);
}

/** `bytes` start with the frame, and may end before it does. `previous` is the format of the frames before it. */
export function parseAdts(bytes: Buffer, previous: AudioFormat | undefined): AudioHeader | undefined {
  const sizeBytes = (bytes.readUIntBE(3, 3) >> 5) & MAX_ADTS_BYTES;
  const configuration = adtsConfigurationOf(bytes);
  const blocks = adtsBlocksOf(bytes);
  const samples = FRAME_SAMPLES * blocks;
  let layout: ChannelLayout = { channels: CHANNELS[configuration] };
  if (configuration === UNSTATED_CONFIGURATION || configuration === STEREO_CONFIGURATION) {
    const bits = new BitReader(withoutAdtsHeader(bytes));
    layout = readBlockLayout(bits);
    if (bits.overran && bytes.length < sizeBytes) return { codec: 'aac', sizeBytes, samples, needsMoreData: true };
  }
  // Some multiplexers write the program config element only into the first frame.
  if (configuration === UNSTATED_CONFIGURATION && !layout.programConfig && previous?.programConfig) {
    layout = { channels: previous.channels, isDualMono: previous.isDualMono, programConfig: previous.programConfig };
  }
  const header = audioHeader('aac', sizeBytes, samples, RATES[(bytes[2] >> 2) & 15], layout);
  if (header?.format) {
    const hasPlainFields = blocks === 1 && (bytes.readUInt16BE(2) & 0xfdc0) === PLAIN_ADTS_FIELDS;
    header.format.isPlainAac = hasPlainFields && !layout.isDualMono;
  }
  return header;
}

/** Rewrites an ADTS frame of `format` to state its own channels, so that a decoder can start with it. */
export function withStatedChannels(frame: Buffer, format: AudioFormat): Buffer {
  if (adtsConfigurationOf(frame) !== UNSTATED_CONFIGURATION) return frame;
  const block = withoutAdtsHeader(frame);
  if (readBlockLayout(new BitReader(block)).programConfig) return frame;
  const header = frame.subarray(0, frame.length - block.length);
  const stated = Buffer.concat([header, Buffer.from(format.programConfig ?? '', 'base64'), block]);
  if (stated.length > MAX_ADTS_BYTES) return frame;
  if (!format.programConfig) stated[3] |= STEREO_CONFIGURATION << 6;
  stated.writeUIntBE((stated.readUIntBE(3, 3) & ~(MAX_ADTS_BYTES << 5)) | (stated.length << 5), 3, 3);
  return stated;
}

const readLatmValue = (bits: BitReader): number => bits.read(8 * (bits.read(2) + 1));

/** Moves from the end of the audio specific config to the first raw data block. */
function skipToLatmPayload(bits: BitReader, isVersion1: boolean): void {
  bits.skip(3 + 8); // the frame length type, and the buffer fullness
  const hasOtherData = bits.flag();
  if (hasOtherData && isVersion1) readLatmValue(bits);
  let hasMoreLengthBytes = hasOtherData && !isVersion1;
  while (hasMoreLengthBytes) {
    hasMoreLengthBytes = bits.flag();
    bits.skip(8);
  }
  if (bits.flag()) bits.skip(8); // checksum
  let lengthByte = bits.read(8);
  while (lengthByte === 255) lengthByte = bits.read(8);
}

/** Reads a stream mux config, and as much of the frame behind it as tells the channels. */
function readLatmFormat(bits: BitReader): { sampleRate: number; layout: ChannelLayout } {
  const isVersion1 = bits.flag();
  if (isVersion1) {
    bits.skip(1);
    readLatmValue(bits);
  }
  bits.skip(14); // framing, and the counts of subframes, programs and layers
  const configBits = isVersion1 ? readLatmValue(bits) : 0;
  const configEnd = bits.position + configBits;
  let objectType = bits.read(5);
  const sampleRate = RATES[bits.read(4)];
  const configuration = bits.read(4);
  if (objectType === OBJECT_TYPE.bandReplication) {
    bits.skip(4); // the rate with replication
    objectType = bits.read(5);
  }
  const mayBeDualMono = configuration === UNSTATED_CONFIGURATION || configuration === STEREO_CONFIGURATION;
  if (objectType > OBJECT_TYPE.lowComplexity || !mayBeDualMono) {
    return { sampleRate, layout: { channels: CHANNELS[configuration] } };
  }
  bits.skip(1); // frame length
  if (bits.flag()) bits.skip(14); // core coder delay
  bits.skip(1); // extension
  if (configuration === UNSTATED_CONFIGURATION) return { sampleRate, layout: readProgramConfig(bits) };
  bits.skip(Math.max(0, configEnd - bits.position));
  skipToLatmPayload(bits, isVersion1);
  return { sampleRate, layout: readBlockLayout(bits) };
}

/** `bytes` start with the frame, and may end before it does. */
export function parseLatm(bytes: Buffer): AudioHeader | undefined {
  const sizeBytes = 3 + (bytes.readUInt16BE(1) & 0x1fff);
  const withoutFormat = { codec: 'aac-latm', sizeBytes, samples: FRAME_SAMPLES } as const;
  const bits = new BitReader(bytes.subarray(3, sizeBytes));
  const reusesConfig = bits.flag();
  if (reusesConfig) return withoutFormat;
  const { sampleRate, layout } = readLatmFormat(bits);
  if (bits.overran && bytes.length < sizeBytes) return { ...withoutFormat, needsMoreData: true };
  return audioHeader('aac-latm', sizeBytes, FRAME_SAMPLES, sampleRate, layout);
}
