import { box, findBox, fullBox, u32, u64 } from './box.js';

/** Media time units in a second. A frame of every output rate, and of AAC and AC-3, is a whole number of them. */
export const TIMESCALE = 240_000;
/** Smooth Streaming players assume this track id. */
export const TRACK_ID = 1;

export interface Mp4Sample {
  data: Buffer;
  duration: number;
  /** The presentation time minus the decode time. */
  compositionOffset: number;
  isKey: boolean;
}

export interface Fragment {
  /** This starts at 1, and is higher than that of any earlier fragment. */
  sequenceNumber: number;
  decodeTime: number;
  samples: Mp4Sample[];
  /** The next fragments. Players of live Smooth Streaming learn of new fragments from the ones before. */
  following?: { decodeTime: number; duration: number }[];
}

const DEFAULT_BASE_IS_MOOF = 0x020000;
/**
 * The `trun` has a data offset, and each sample's duration, size, flags and composition offset, because Smooth
 * Streaming has no defaults for them.
 */
const RUN_FLAGS = 0x000f01;
const RUN_HEADER_BYTES = 12;
const RUN_ENTRY_BYTES = 16;
const KEY_FLAGS = 0x02000000;
const DEPENDENT_FLAGS = 0x01010000;
const SMOOTH_TIME_UUID = Buffer.from('6d1d9b0542d544e680e2141daff757b2', 'hex');
const SMOOTH_FOLLOWING_UUID = Buffer.from('d4807ef2ca3946958e5426cb9e46a79f', 'hex');

/** One fragment for HLS, DASH and Smooth Streaming alike: it states its time in both `tfdt` and Smooth's `tfxd`. */
export function writeFragment({ sequenceNumber, decodeTime, samples, following = [] }: Fragment): Buffer {
  const duration = samples.reduce((sum, sample) => sum + sample.duration, 0);
  const entries = Buffer.concat(
    samples.map(({ data, duration, isKey, compositionOffset }) =>
      u32(duration, data.length, isKey ? KEY_FLAGS : DEPENDENT_FLAGS, compositionOffset >>> 0),
    ),
  );
  const runVersion = samples.some(({ compositionOffset }) => compositionOffset < 0) ? 1 : 0;
  const times = following.flatMap((next) => [u64(next.decodeTime), u64(next.duration)]);
  const references =
    times.length > 0 ? [box('uuid', SMOOTH_FOLLOWING_UUID, u32(1 << 24), Buffer.of(following.length), ...times)] : [];
  const moof = (dataOffset: number): Buffer =>
    box(
      'moof',
      fullBox('mfhd', 0, 0, u32(sequenceNumber)),
      box(
        'traf',
        fullBox('tfhd', 0, DEFAULT_BASE_IS_MOOF, u32(TRACK_ID)),
        fullBox('tfdt', 1, 0, u64(decodeTime)),
        fullBox('trun', runVersion, RUN_FLAGS, u32(samples.length, dataOffset), entries),
        box('uuid', SMOOTH_TIME_UUID, u32(1 << 24), u64(decodeTime), u64(duration)),
        ...references,
      ),
    );
  const mdatHeader = Buffer.concat([u32(samples.reduce((sum, { data }) => sum + data.length, 8)), Buffer.from('mdat')]);
  return Buffer.concat([moof(moof(0).length + mdatHeader.length), mdatHeader, ...samples.map(({ data }) => data)]);
}

function readChunk(bytes: Buffer): Fragment {
  const run = findBox(bytes, 'moof', 'traf', 'trun');
  let dataAt = run.readUInt32BE(8);
  const samples = Array.from({ length: run.readUInt32BE(4) }, (_, i): Mp4Sample => {
    const [duration, size, flags, compositionOffset] = [0, 4, 8, 12].map((field) =>
      run.readInt32BE(RUN_HEADER_BYTES + i * RUN_ENTRY_BYTES + field),
    );
    const data = bytes.subarray(dataAt, dataAt + size);
    dataAt += size;
    return { data, duration, compositionOffset, isKey: flags === KEY_FLAGS };
  });
  return {
    sequenceNumber: findBox(bytes, 'moof', 'mfhd').readUInt32BE(4),
    decodeTime: Number(findBox(bytes, 'moof', 'traf', 'tfdt').readBigUInt64BE(4)),
    samples,
  };
}

/** Each `moof` with its `mdat`. */
function* chunksOf(bytes: Buffer): Generator<Buffer> {
  for (let at = 0; at < bytes.length;) {
    const mdatAt = at + bytes.readUInt32BE(at);
    const end = mdatAt + bytes.readUInt32BE(mdatAt);
    yield bytes.subarray(at, end);
    at = end;
  }
}

/** Reads one or more fragments from `writeFragment` as a single fragment. The samples are views into `bytes`. */
export function readFragment(bytes: Buffer): Fragment {
  const chunks = [...chunksOf(bytes)].map(readChunk);
  return { ...chunks[0], samples: chunks.flatMap(({ samples }) => samples) };
}

/** Merges the chunks in `bytes`, because Smooth Streaming allows only one `moof` in a fragment. */
export function asOneFragment(bytes: Buffer, following: Fragment['following'] = []): Buffer {
  const isReady = following.length === 0 && [...chunksOf(bytes)].length === 1;
  return isReady ? bytes : writeFragment({ ...readFragment(bytes), following });
}
