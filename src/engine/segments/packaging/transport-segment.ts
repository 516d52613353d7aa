/** Writes a TS segment from the fragments that the cache holds. */
import { withStartCodes } from '../../../formats/codecs/video/start-codes.js';
import { TIMESCALE, type Fragment, type Mp4Sample } from '../../../formats/mp4/fragment.js';
import type { ParameterSets } from '../../../formats/mp4/init-segment.js';
import { PACKET_BYTES } from '../../../formats/mpegts/packet.js';
import { Packetizer, packetsFor, type UnitOptions } from '../../../formats/mpegts/packetizer.js';
import { AUDIO_STREAM_ID, PRIVATE_STREAM_ID, VIDEO_STREAM_ID, writePes } from '../../../formats/mpegts/pes.js';
import { announceStream, type Labels } from '../../../formats/mpegts/stream-types.js';
import { TICKS_PER_SEC } from '../../../formats/mpegts/timestamps.js';
import { lengthPrefixedUnits } from '../../ffmpeg/encoding/output-readers.js';

/** TS times are this far ahead of fMP4 times, so that the clock reference before the first picture is not negative. */
export const TS_CLOCK_LEAD_SEC = 1;
/**
 * Continuity counters have four bits. If every PID has a multiple of 16 packets, segments can be joined in any order.
 */
const COUNTER_CYCLE = 16;
const FIRST_PID = 0x100;
/** AC-3 frames are sent singly, because a TV's buffer holds little more than one of them at the highest bitrate. */
const FRAMES_PER_PES = { aac: 4, ac3: 1 };
const AAC_PES_PER_SEC = 48000 / 1024 / FRAMES_PER_PES.aac;
/** How long before its decode time a unit arrives, by the clock reference. */
const BUFFER_TICKS = 0.7 * TICKS_PER_SEC;
const ACCESS_UNIT_DELIMITER = Buffer.from([0x09, 0xf0]);

export interface SegmentTracks {
  video?: { fragment: Fragment; parameterSets: ParameterSets };
  audio: { fragment: Fragment; labels: Labels; codec: 'aac' | 'ac3' }[];
}

interface Unit {
  pid: number;
  dts: number;
  pes: Buffer;
  options: UnitOptions;
}

/** An upper bound, in b/s, on what TS adds to the samples. */
export function transportOverheadBits(
  payloadBitrate: number,
  framesPerSec: number,
  audioTracks: number,
  shortestSec: number,
): number {
  const unitsPerSec = framesPerSec + audioTracks * AAC_PES_PER_SEC;
  const fixedPackets = COUNTER_CYCLE * (2 + Math.sign(framesPerSec) + audioTracks);
  return payloadBitrate * (4 / 184) + (unitsPerSec + fixedPackets / shortestSec) * PACKET_BYTES * 8;
}

const toTicks = (time: number): number => Math.round((time / TIMESCALE + TS_CLOCK_LEAD_SEC) * TICKS_PER_SEC);

function withDecodeTimes({ decodeTime, samples }: Fragment): (Mp4Sample & { time: number })[] {
  let nextTime = decodeTime;
  return samples.map((sample) => {
    const time = nextTime;
    nextTime += sample.duration;
    return { ...sample, time };
  });
}

/** Converts a video sample to the form that a transport stream carries. `sets` must be given for a key picture. */
export function accessUnitOf(data: Buffer, sets: ParameterSets | undefined): Buffer[] {
  return withStartCodes([ACCESS_UNIT_DELIMITER, ...(sets ? [sets.sps, sets.pps] : []), ...lengthPrefixedUnits(data)]);
}

function videoUnits(pid: number, { fragment, parameterSets }: NonNullable<SegmentTracks['video']>): Unit[] {
  return withDecodeTimes(fragment).map(({ data, time, compositionOffset, isKey }) => {
    const payload = accessUnitOf(data, isKey ? parameterSets : undefined);
    const pes = writePes(VIDEO_STREAM_ID, payload, toTicks(time + compositionOffset), toTicks(time));
    return { pid, dts: toTicks(time), pes, options: { randomAccess: isKey } };
  });
}

/** The ADTS header of an AAC-LC frame at 48 kHz in stereo. */
function adtsHeader(frameBytes: number): Buffer {
  const size = 7 + frameBytes;
  return Buffer.from([0xff, 0xf1, 0x4c, 0x80 | (size >> 11), (size >> 3) & 0xff, ((size & 7) << 5) | 0x1f, 0xfc]);
}

function audioUnits(pid: number, { fragment, codec }: SegmentTracks['audio'][number]): Unit[] {
  const frames = withDecodeTimes(fragment);
  const perPes = FRAMES_PER_PES[codec];
  const streamId = codec === 'aac' ? AUDIO_STREAM_ID : PRIVATE_STREAM_ID;
  return Array.from({ length: Math.ceil(frames.length / perPes) }, (_, i) => {
    const group = frames.slice(i * perPes, (i + 1) * perPes);
    const dts = toTicks(group[0].time);
    const payload = group.flatMap(({ data }) => (codec === 'aac' ? [adtsHeader(data.length), data] : [data]));
    return { pid, dts, pes: writePes(streamId, payload, dts), options: { randomAccess: i === 0 } };
  });
}

/**
 * Spreads the track's last unit over extra packets, until the track's packet count is a multiple of COUNTER_CYCLE. Even
 * a silent frame has enough bytes for that.
 */
function padToCycle(units: Unit[]): void {
  const packets = units.reduce((sum, { pes, options }) => sum + packetsFor(pes.length, options), 0);
  units[units.length - 1].options.extraPackets = (COUNTER_CYCLE - (packets % COUNTER_CYCLE)) % COUNTER_CYCLE;
}

export function writeTransportSegment({ video, audio }: SegmentTracks): Buffer {
  const audioPid = (i: number): number => FIRST_PID + 1 + i;
  const streams = [
    ...(video ? [announceStream(FIRST_PID, 'h264')] : []),
    ...audio.map(({ labels, codec }, i) => announceStream(audioPid(i), codec, labels)),
  ];
  const tracks = [
    ...(video ? [videoUnits(FIRST_PID, video)] : []),
    ...audio.map((track, i) => audioUnits(audioPid(i), track)),
  ];
  for (const unit of tracks[0]) unit.options.pcrTicks = unit.dts - BUFFER_TICKS;
  tracks.forEach(padToCycle);

  // A player must meet the key picture first, whichever track happens to start earlier.
  const [first, ...others] = tracks.flat();
  const units = [first, ...others.sort((a, b) => a.dts - b.dts)];
  const packetizer = new Packetizer();
  const packets: Buffer[] = [];
  let tablesSent = 0;
  for (const [i, { pid, pes, options }] of units.entries()) {
    const tablesDue = Math.ceil(((i + 1) * COUNTER_CYCLE) / units.length);
    for (; tablesSent < tablesDue; tablesSent++) packets.push(packetizer.tables(streams));
    packets.push(packetizer.unit(pid, pes, options));
  }
  return Buffer.concat(packets);
}
