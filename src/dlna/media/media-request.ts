/** Reads a player's DLNA headers, and checks them against what the resource offers. */
import type { IncomingHttpHeaders } from 'node:http';
import { AppError } from '../../common/errors.js';
import { TRICK_SPEEDS } from '../../engine/segments/previews/trick-play.js';
import { parseRange, type RequestedBytes } from '../../http/replies/byte-range.js';
import type { Quirks } from '../../settings/devices.js';
import { parseNpt } from './npt.js';
import type { Features } from './protocol-info.js';

export interface RequestedTime {
  fromSec: number;
  toSec: number | undefined;
}

export interface MediaRequest {
  transferMode: string;
  wantsFeatures: boolean;
  wantsSeekRange: boolean;
  speed: number;
  /** At most one of `bytes` and `time` is set. */
  bytes?: RequestedBytes;
  time?: RequestedTime;
}

type HeaderReader = (name: string) => string | undefined;

const TRANSFER_MODES = ['Streaming', 'Interactive', 'Background'];

const malformed = (header: string, form: string): AppError => new AppError('BAD_REQUEST', `${header} must be ${form}.`);

export const notOffered = (what: string): AppError =>
  new AppError('MODE_NOT_OFFERED', `This resource does not offer ${what}. Its protocolInfo says what it does offer.`);

function isAskedFor(header: HeaderReader, name: string): boolean {
  const value = header(name);
  if (value !== undefined && value !== '1') throw malformed(name, '1');
  return value !== undefined;
}

function transferModeOf(header: HeaderReader, { extent }: Features, quirks: Quirks): string {
  const [usual, unsuitable] = extent === 'image' ? ['Interactive', 'Streaming'] : ['Streaming', 'Interactive'];
  const requested = header('transferMode.dlna.org') ?? usual;
  const mode = TRANSFER_MODES.find((each) => each.toLowerCase() === requested.toLowerCase());
  if (!mode) throw malformed('transferMode.dlna.org', TRANSFER_MODES.join(' or '));
  if (mode === 'Interactive' && header('realTimeInfo.dlna.org') !== undefined) {
    throw malformed('realTimeInfo.dlna.org', 'left out of an Interactive transfer');
  }
  if (mode === unsuitable && !(mode === 'Interactive' && quirks.interactiveVideo)) throw notOffered(`${mode} transfer`);
  return mode;
}

function speedOf(header: HeaderReader): number {
  const [, whole, divisor = 1] =
    /^speed\s*=\s*(-?\d{1,9})(?:\/([1-9]\d{0,8}))?$/i.exec(header('PlaySpeed.dlna.org') ?? 'speed=1') ?? [];
  if (whole === undefined) throw malformed('PlaySpeed.dlna.org', 'like speed=2, speed=-4 or speed=1/2');
  return Number(whole) / Number(divisor);
}

function bytesOf(header: HeaderReader): RequestedBytes | undefined {
  const text = header('Range');
  if (text === undefined) return undefined;
  const range = parseRange(text);
  if (!range) throw malformed('Range', 'one range, like bytes=100-199');
  return range;
}

function timeOf(header: HeaderReader, speed: number): RequestedTime | undefined {
  const text = header('TimeSeekRange.dlna.org');
  if (text === undefined) return undefined;
  const [, from = '', to = ''] = /^npt\s*=\s*([^-\s]+)\s*-\s*(\S*)$/i.exec(text) ?? [];
  const [fromSec, toSec] = [from, to].map(parseNpt);
  if (fromSec === undefined || (to !== '' && toSec === undefined))
    throw malformed('TimeSeekRange.dlna.org', 'like npt=10.5- or npt=0:01:00-0:02:00');
  if (toSec !== undefined && (toSec - fromSec) * speed < 0)
    throw malformed('TimeSeekRange.dlna.org', 'in the order of play');
  return { fromSec, toSec };
}

/** Throws BAD_REQUEST for what is malformed, and MODE_NOT_OFFERED for what the resource does not advertise. */
export function readMediaRequest(headers: IncomingHttpHeaders, features: Features, quirks: Quirks): MediaRequest {
  const header: HeaderReader = (name) => headers[name.toLowerCase()]?.toString().trim();
  const wantsFeatures = isAskedFor(header, 'getcontentFeatures.dlna.org');
  const wantsSeekRange = isAskedFor(header, 'getAvailableSeekRange.dlna.org');
  const speed = speedOf(header);
  const range = bytesOf(header);
  const time = timeOf(header, speed);
  const common = { transferMode: transferModeOf(header, features, quirks), wantsFeatures, wantsSeekRange, speed };
  if (speed !== 1 && !(features.hasSpeeds && TRICK_SPEEDS.includes(speed))) throw notOffered(`the speed ${speed}`);
  if (range && features.seeksByBytes && speed === 1) return { ...common, bytes: range };
  // Most players open every stream with `Range: bytes=0-`, so that range is always accepted.
  if (range && !(range.first === 0 && range.last === undefined))
    throw notOffered(speed === 1 ? 'byte ranges' : 'byte ranges at that speed');
  const maySeek = features.seeksByTime || (quirks.unadvertisedSeek && features.mimeType.startsWith('video/'));
  if (time && !maySeek) throw notOffered('seeking by time');
  return { ...common, time };
}
