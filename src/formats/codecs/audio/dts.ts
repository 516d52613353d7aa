import { BitReader } from '../bits.js';
import { audioHeader, type AudioFormat, type AudioHeader } from './audio-format.js';

export const DTS_CORE_SYNC = 0x7ffe8001;
export const DTS_EXTENSION_SYNC = 0x64582025;

const CORE_RATES = [0, 8000, 16000, 32000, 0, 0, 11025, 22050, 44100, 0, 0, 12000, 24000, 48000];
const CORE_CHANNELS = [1, 2, 2, 2, 2, 3, 3, 4, 4, 5];
const CORE_DUAL_MONO_MODE = 1;
const EXPRESS_SYNC = 0x0a801921;
const EXPRESS_HEADER_BYTES = 8;
/** The type of a DTS Express header that states the format. The other type is only a sync word. */
const EXPRESS_FULL_HEADER = 2;
const EXPRESS_RATES = [8000, 16000, 32000, 0, 0, 22050, 44100, 0, 0, 0, 12000, 24000, 48000];
/** The channels for each bit of the speaker mask: the centre, the front pair, the surround pair and the LFE. */
const EXPRESS_SPEAKERS = [1, 2, 2, 1];

export function parseDtsCore(bytes: Buffer): AudioHeader | undefined {
  const bits = new BitReader(bytes.subarray(4));
  bits.skip(7); // frame type, deficit samples and CRC flag
  const blocks = bits.read(7) + 1;
  const sizeBytes = bits.read(14) + 1;
  const mode = bits.read(6);
  const rateCode = bits.read(4);
  bits.skip(15); // bitrate and coding flags
  const lfe = bits.read(2);
  const channels = CORE_CHANNELS[mode] + Math.sign(lfe);
  const isDualMono = mode === CORE_DUAL_MONO_MODE || undefined;
  return audioHeader('dts', sizeBytes, 32 * blocks, CORE_RATES[rateCode], { channels, isDualMono });
}

function expressFrameSamples(sampleRate: number): number {
  if (sampleRate < 16000) return 1024;
  return sampleRate < 32000 ? 2048 : 4096;
}

/**
 * An extension substream either adds to the core frame before it, or holds DTS Express, which has no core. `bytes`
 * start with the frame, and may end before it does. `previous` is the format of the frames before it.
 */
export function parseDtsExtension(bytes: Buffer, previous: AudioFormat | undefined): AudioHeader | undefined {
  const bits = new BitReader(bytes.subarray(5));
  bits.skip(2); // the substream's number
  const isLong = bits.flag();
  const headerBytes = bits.read(isLong ? 12 : 8) + 1;
  const sizeBytes = bits.read(isLong ? 20 : 16) + 1;
  const addition = { codec: 'dts', sizeBytes, samples: 0 } as const;
  if (headerBytes + EXPRESS_HEADER_BYTES > sizeBytes) return addition;
  if (headerBytes + EXPRESS_HEADER_BYTES > bytes.length) return { ...addition, needsMoreData: true };
  const asset = bytes.subarray(headerBytes);
  if (asset.readUInt32BE(0) !== EXPRESS_SYNC) return addition;
  if (asset[4] !== EXPRESS_FULL_HEADER) {
    return { ...addition, samples: previous ? expressFrameSamples(previous.sampleRate) : 0 };
  }
  const sampleRate = EXPRESS_RATES[asset[5]];
  const channels = EXPRESS_SPEAKERS.reduce((sum, count, bit) => sum + count * ((asset[6] >> bit) & 1), 0);
  return audioHeader('dts', sizeBytes, expressFrameSamples(sampleRate), sampleRate, { channels });
}
