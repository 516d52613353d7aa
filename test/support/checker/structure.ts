/** Checks that hold for any stream, whatever it shows. Each gives the faults that it finds. */
import { hasPayload, PACKET_BYTES, pidOf, splitPackets } from '../recordings/packets.js';
import { steps, type Decoded, type DecodedAudio, type DecodedVideo, type Packet } from './decode.js';
import { isTransportStream, type Download } from './download.js';
import { codecName, startsWithIdr } from './h264.js';
import { totalSec, type Variant } from './offer.js';

/** One playlist's segments, joined and decoded. */
export type Part = Download & Decoded;

/** Room for rounding to a container's clock. */
const ROUNDING_SEC = 0.001;
/** HLS allows a peak this far above BANDWIDTH. */
const BANDWIDTH_ALLOWANCE = 1.1;
/** The shortest AAC or AC-3 track that covers the video may still miss each end by a frame or two. */
const COVER_SEC = 0.07;
const NULL_PID = 0x1fff;

export const ms = (seconds: number): string => `${Math.round(seconds * 1000)} ms`;

/** Without `segmentSec`, the segments keep to no grid. */
export function* partFaults(part: Part, segmentSec: number | undefined): Generator<string> {
  if (part.errors) yield `does not decode cleanly: ${part.errors.slice(0, 300)}`;
  if (isTransportStream(part)) yield* transportFaults(part.bodies);
  if (part.video) yield* videoFaults(part, part.video);
  for (const audio of part.audio) yield* audioFaults(audio);
  yield* edgeFaults(part, part.video ?? part.audio[0], segmentSec);
}

function* transportFaults(bodies: Buffer[]): Generator<string> {
  const counters = new Map<number, number>();
  for (const [number, body] of bodies.entries()) {
    const packets = splitPackets(body);
    if (body.length % PACKET_BYTES !== 0 || packets.some((packet) => packet[0] !== 0x47)) {
      yield `segment ${number} is not made of whole packets`;
    }
    // An SDT may come before it.
    if (!packets.slice(0, 2).some((packet) => pidOf(packet) === 0)) yield `segment ${number} does not start with a PAT`;
    for (const packet of packets.filter((one) => hasPayload(one) && pidOf(one) !== NULL_PID)) {
      const previous = counters.get(pidOf(packet));
      const counter = packet[3] & 15;
      if (previous !== undefined && counter !== (previous + 1) % 16) {
        yield `continuity counter of PID ${pidOf(packet)} breaks in segment ${number}`;
      }
      counters.set(pidOf(packet), counter);
    }
  }
}

function* videoFaults(part: Part, video: DecodedVideo): Generator<string> {
  const { timesSec, frameSec, numbers } = video;
  if (numbers.length !== timesSec.length) yield `${numbers.length} of ${timesSec.length} pictures decode`;
  yield* unevenSteps('pictures', timesSec, frameSec);
  for (const number of part.bodies.keys()) {
    if (!startsWithIdr(part, number, video)) yield `segment ${number} does not start with a key frame`;
  }
}

function audioFaults({ packets, frameSec }: DecodedAudio): Generator<string> {
  const timesSec = packets.map((packet) => packet.timeSec);
  return unevenSteps('audio frames', timesSec, frameSec);
}

function* unevenSteps(what: string, timesSec: number[], frameSec: number): Generator<string> {
  for (const [index, step] of steps(timesSec).entries()) {
    if (Math.abs(step - frameSec) <= ROUNDING_SEC) continue;
    const kind = step > frameSec ? 'gap' : 'overlap';
    yield `${kind} of ${ms(Math.abs(step - frameSec))} between ${what} at ${ms(timesSec[index] - timesSec[0])}`;
  }
}

/** Each segment must start where the manifest says, and that must be on the grid, both to within one frame. */
function* edgeFaults(
  part: Part,
  track: { packets: Packet[]; frameSec: number },
  segmentSec: number | undefined,
): Generator<string> {
  const originSec = track.packets[0].timeSec;
  const limitSec = track.frameSec + ROUNDING_SEC;
  let offset = part.init.length;
  let listedSec = 0;
  for (const [number, body] of part.bodies.entries()) {
    const first = track.packets.find((packet) => packet.offset >= offset && packet.offset < offset + body.length);
    const startSec = first ? first.timeSec - originSec : NaN;
    if (!first) yield `segment ${number} is empty`;
    if (Math.abs(startSec - listedSec) > limitSec) {
      yield `segment ${number} is listed at ${ms(listedSec)} but starts at ${ms(startSec)}`;
    }
    if (segmentSec && Math.abs(startSec - number * segmentSec) > limitSec) {
      yield `segment ${number} starts at ${ms(startSec)}, off the ${segmentSec} s grid`;
    }
    offset += body.length;
    listedSec += part.segments[number].durationSec;
  }
  const lengthSec = track.packets.length * track.frameSec;
  if (Math.abs(lengthSec - totalSec(part)) > COVER_SEC)
    yield `listed as ${ms(totalSec(part))} but holds ${ms(lengthSec)}`;
}

export function* coverFaults(video: DecodedVideo, audio: DecodedAudio): Generator<string> {
  const early = audio.packets[0].timeSec - video.timesSec[0];
  const late = audio.packets.at(-1)!.timeSec + audio.frameSec - (video.timesSec.at(-1)! + video.frameSec);
  if (Math.abs(early) > COVER_SEC || Math.abs(late) > COVER_SEC) {
    yield `the audio does not cover the video: it starts ${ms(early)} and ends ${ms(late)} after it`;
  }
}

/** What the manifest says about a variant must be true of its segments. The first part is the variant's own. */
export function* claimFaults(variant: Variant, parts: Part[]): Generator<string> {
  const [own, ...audio] = parts.map(peakBitsPerSec);
  // Radio's variant is itself one of the audio tracks, of which a player takes one.
  const peak = parts[0].video ? own + Math.max(0, ...audio) : Math.max(own, ...audio);
  if (!(peak <= variant.bandwidth * BANDWIDTH_ALLOWANCE)) {
    yield `the peak of ${Math.round(peak)} b/s is above the bandwidth of ${variant.bandwidth}`;
  }

  const found = [...new Set(parts.flatMap(codecsOf))].sort().join();
  const claimed = variant.codecs.map((codec) => codec.toLowerCase()).sort();
  if (found !== claimed.join()) yield `the codecs are ${found}, not ${claimed.join()}`;

  const info = parts[0].video?.info;
  if (info?.width !== variant.width || info?.height !== variant.height) {
    yield `the picture is ${info?.width}x${info?.height}, not ${variant.width}x${variant.height}`;
  }
}

function peakBitsPerSec({ bodies, segments }: Part): number {
  // A short last segment is mostly its key frame; HLS leaves such segments out of the peak too.
  const counted = [...segments.entries()].filter(([, { durationSec }]) => durationSec >= segments[0].durationSec / 2);
  return Math.max(...counted.map(([number, { durationSec }]) => (bodies[number].length * 8) / durationSec));
}

function codecsOf(part: Part): string[] {
  const names: Record<string, string> = { 'aac LC': 'mp4a.40.2', ac3: 'ac-3' };
  const audio = part.audio.map(({ info }) => names[`${info.codec_name} ${info.profile}`] ?? names[info.codec_name]);
  return part.video ? [codecName(part, part.video), ...audio] : audio;
}
