import { hasPayload, payloadOf, pidOf, splitPackets } from '../recordings/packets.js';
import type { DecodedVideo } from './decode.js';
import { isTransportStream, type Download } from './download.js';

const SLICE = 1;
const IDR_SLICE = 5;
const SEQUENCE_PARAMETERS = 7;

const typeOf = (unit: Buffer): number => unit[0] & 31;

/** Read from the bitstream, since a container's key frame flag is only a claim. */
export function startsWithIdr(download: Download, number: number, video: DecodedVideo): boolean {
  const types = nalUnits(download, number, video).map(typeOf);
  return types.find((type) => type === SLICE || type === IDR_SLICE) === IDR_SLICE;
}

/** The RFC 6381 name of the profile and level that the stream really has. */
export function codecName(download: Download, video: DecodedVideo): string {
  const holder = isTransportStream(download)
    ? nalUnits(download, 0, video).find((unit) => typeOf(unit) === SEQUENCE_PARAMETERS)
    : download.init.subarray(download.init.indexOf('avcC') + 4);
  return `avc1.${holder?.toString('hex', 1, 4)}`;
}

/** The types of the NAL units in an fMP4 segment's first fragment, each once and in rising order. */
export function nalTypesIn(segment: Buffer): number[] {
  return [...new Set(splitByLengths(mediaData(segment)).map(typeOf))].sort((a, b) => a - b);
}

function nalUnits(download: Download, number: number, video: DecodedVideo): Buffer[] {
  const body = download.bodies[number];
  if (!isTransportStream(download)) return splitByLengths(mediaData(body));
  const packets = splitPackets(body).filter((packet) => pidOf(packet) === Number(video.info.id) && hasPayload(packet));
  return splitByStartCodes(Buffer.concat(packets.map(payloadOf)));
}

function mediaData(fragment: Buffer): Buffer {
  let at = 0;
  while (fragment.toString('latin1', at + 4, at + 8) !== 'mdat') at += Math.max(8, fragment.readUInt32BE(at));
  return fragment.subarray(at + 8, at + fragment.readUInt32BE(at));
}

function splitByLengths(data: Buffer): Buffer[] {
  const units: Buffer[] = [];
  for (let at = 0; at < data.length; at += 4 + data.readUInt32BE(at)) units.push(data.subarray(at + 4));
  return units;
}

function splitByStartCodes(data: Buffer): Buffer[] {
  const startCode = Buffer.from([0, 0, 1]);
  const units: Buffer[] = [];
  for (let at = data.indexOf(startCode); at >= 0; at = data.indexOf(startCode, at + 3)) {
    // A PES header has the same start code, followed by a byte that no NAL unit starts with.
    if (data[at + 3] < 0x80) units.push(data.subarray(at + 3));
  }
  return units;
}
