/** A first pass over the head of a stream, which finds its programs before the indexer starts. */
import { sniffVideoCodec } from '../../../formats/codecs/video/video-scanner.js';
import {
  isScrambled,
  NULL_PID,
  PACKET_BYTES,
  PacketReader,
  payloadStart,
  pidOf,
  startsUnit,
} from '../../../formats/mpegts/packet.js';
import { AUDIO_STREAM_ID, parsePesHeader, PRIVATE_STREAM_ID, VIDEO_STREAM_ID } from '../../../formats/mpegts/pes.js';
import { parsePmt, PMT_TABLE, type Pmt } from '../../../formats/mpegts/program-tables.js';
import { SectionAssembler } from '../../../formats/mpegts/section.js';
import {
  announceStream,
  describeStream,
  PRIVATE_DATA,
  type StreamCodec,
} from '../../../formats/mpegts/stream-types.js';

/** The number of the program that is pieced together from a stream without tables. */
const UNLISTED_PROGRAM = 0;
const EXTENDED_STREAM_ID = 0xfd;
const DVB_SUBTITLE_DATA = 0x20;

export interface Survey {
  packets: number;
  /** Whether the stream has exactly one PMT, which lists all of its media. */
  isSingleProgram: boolean;
  /** The first PMT of each program, with the PID that it came on. */
  programs: { pmt: Pmt; pmtPid?: number }[];
  /** The codec of each PID, as guessed from the first bytes of its PES packets. */
  sniffed: Map<number, StreamCodec>;
}

/** For audio, the codec that is returned only means "audio": the indexer finds the real one from the frames. */
function sniffCodec(unit: Buffer): StreamCodec | undefined {
  const header = parsePesHeader(unit);
  if (!header) return undefined;
  const { streamId } = header;
  const payload = unit.subarray(header.payloadAt);
  if ((streamId & 0xf0) === VIDEO_STREAM_ID) return sniffVideoCodec(payload);
  if ((streamId & 0xe0) === AUDIO_STREAM_ID || streamId === EXTENDED_STREAM_ID) return 'mp2';
  if (streamId !== PRIVATE_STREAM_ID) return undefined;
  if (payload[0] === DVB_SUBTITLE_DATA && payload[1] === 0) return 'dvb-bitmap';
  const isTeletext = payload[0] >> 4 === 1 && payload[2] === 0x2c;
  return isTeletext ? 'teletext' : 'ac3';
}

/**
 * Finds the programs in the head of a stream, so that the scan can also index the packets before the first PMT. It
 * needs no PAT. If no PMT describes the media either, one is made up from the PES packets.
 */
export function surveyHead(head: Buffer): Survey {
  const programs = new Map<number, Survey['programs'][number]>();
  const tables = new Map<number, SectionAssembler>();
  const sniffed = new Map<number, StreamCodec>();
  let packets = 0;
  const watchForPmt = (pmtPid: number): SectionAssembler =>
    new SectionAssembler((section) => {
      const pmt = parsePmt(section);
      if (pmt && !programs.has(pmt.programNumber)) programs.set(pmt.programNumber, { pmt, pmtPid });
    });
  const reader = new PacketReader((data, at, _, skippedPackets) => {
    const pid = pidOf(data, at);
    packets += 1 + skippedPackets;
    if (isScrambled(data, at) || pid === NULL_PID) return false;
    if (startsUnit(data, at) && !tables.has(pid) && !sniffed.has(pid)) {
      const unit = data.subarray(payloadStart(data, at), at + PACKET_BYTES);
      const codec = sniffCodec(unit);
      if (codec) sniffed.set(pid, codec);
      else if (unit[1 + unit[0]] === PMT_TABLE) tables.set(pid, watchForPmt(pid));
    }
    tables.get(pid)?.push(data, at);
    return !tables.has(pid);
  });
  reader.push(head);
  reader.end();

  const listed = [...programs.values()];
  const isDescribed = listed.some(({ pmt }) => pmt.streams.some(({ pid }) => sniffed.has(pid)));
  const isListed = (pid: number): boolean => listed[0].pmt.streams.some((stream) => stream.pid === pid);
  const isSingleProgram = isDescribed && listed.length === 1 && [...sniffed.keys()].every(isListed);
  if (isDescribed || sniffed.size === 0) return { packets, isSingleProgram, programs: listed, sniffed };
  const streams = [...sniffed].sort(([a], [b]) => a - b).map(([pid, codec]) => announceStream(pid, codec));
  const pmt = { programNumber: UNLISTED_PROGRAM, pcrPid: NULL_PID, descriptors: [], streams };
  return { packets, isSingleProgram, programs: [...listed, { pmt }], sniffed };
}

/**
 * Adds a video entry to a PMT that lists video as private data, as ffmpeg does with MPEG-1 and MPEG-4 Part 2 in an
 * .m2ts file. The private entry stays, because it counts in the numbering of the audio tracks.
 */
export function withSniffedVideo(pmt: Pmt, { sniffed }: Survey): Pmt {
  const videos = pmt.streams.flatMap(({ pid, streamType, descriptors }) => {
    const codec = streamType === PRIVATE_DATA && descriptors.length === 0 ? sniffed.get(pid) : undefined;
    const entry = codec && announceStream(pid, codec);
    return entry && describeStream(entry, [])?.kind === 'video' ? entry : [];
  });
  return { ...pmt, streams: [...pmt.streams, ...videos] };
}
