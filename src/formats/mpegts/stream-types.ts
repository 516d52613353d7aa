/** Translates between PMT entries and tracks: `describeStream` reads an entry, and `announceStream` makes one. */
import type { Descriptor, PmtStream } from './program-tables.js';

export type TrackRole = 'main' | 'description' | 'hard-of-hearing' | 'commentary';

export interface Labels {
  /** ISO 639-2 as broadcast, or `und`. */
  language: string;
  role: TrackRole;
}

export interface SubtitlePage extends Labels {
  page: number;
}

export interface AudioInfo extends Labels {
  kind: 'audio';
  /** The labels of the second channel, in case the sound is dual mono. */
  secondLabels?: Labels;
  /** Set for Opus, whose frames do not state their channels. */
  opusChannelCode?: number;
}

type ListedVideoCodec = 'mpeg2' | 'mpeg4' | 'h264' | 'hevc';

/** What a PMT says about one PID. The audio codec is left to the bitstream, because PMTs often name it wrongly. */
export type StreamInfo =
  | { kind: 'video'; codec: ListedVideoCodec; captionLanguages: Record<string, string> }
  | AudioInfo
  | { kind: 'teletext'; pages: SubtitlePage[] }
  | ({ kind: 'bitmap' } & Labels);

const TAG = {
  registration: 0x05,
  language: 0x0a,
  vbiTeletext: 0x46,
  teletext: 0x56,
  subtitling: 0x59,
  dvbAc3: 0x6a,
  dvbEac3: 0x7a,
  extension: 0x7f,
  atscAc3: 0x81,
  captionService: 0x86,
};
const SUPPLEMENTARY_AUDIO = 0x06;
const OPUS_AUDIO = 0x80;
export const PRIVATE_DATA = 0x06;
/** US cable gives the same number to MPEG-2 video. */
const BLU_RAY_LPCM = 0x80;
const VIDEO_CODECS: Partial<Record<number, ListedVideoCodec>> = {
  0x01: 'mpeg2',
  0x02: 'mpeg2',
  0x80: 'mpeg2',
  0x10: 'mpeg4',
  0x1b: 'h264',
  0x24: 'hevc',
};
const AUDIO_TYPES = new Set([0x03, 0x04, 0x0f, 0x11, 0x81, 0x82, 0x83, 0x84, 0x85, 0x86, 0x87, 0x8a, 0xa1]);
/** LPCM, and the stream types that ATSC and Blu-ray's secondary audio give to DTS-HD. */
const LAST_NUMBERED_AUDIO_TYPES = new Set([BLU_RAY_LPCM, 0x88, 0xa2]);
const ROLE_BY_AUDIO_TYPE: Partial<Record<number, TrackRole>> = { 2: 'hard-of-hearing', 3: 'description' };
const ROLE_BY_EDITORIAL_CLASS: Partial<Record<number, TrackRole>> = {
  0: 'main',
  1: 'description',
  2: 'hard-of-hearing',
  3: 'description',
};
const ROLE_BY_AC3_SERVICE: Partial<Record<number, TrackRole>> = {
  2: 'description',
  3: 'hard-of-hearing',
  5: 'commentary',
};
/** Broadcasters in France and Britain mark audio description with these in place of a language. */
const DESCRIPTION_CODES = new Set(['qad', 'nar']);

function languageAt(body: Buffer | undefined, at: number): string {
  const code = body?.toString('latin1', at, at + 3).toLowerCase() ?? '';
  return /^[a-z]{3}$/.test(code) ? code : 'und';
}

function bodyOf(descriptors: Descriptor[], ...tags: number[]): Buffer | undefined {
  return descriptors.find(({ tag }) => tags.includes(tag))?.body;
}

/** The body of a DVB extension descriptor, from its own tag on. */
export function extensionOf(descriptors: Descriptor[], extensionTag: number): Buffer | undefined {
  return descriptors.find(({ tag, body }) => tag === TAG.extension && body[0] === extensionTag)?.body;
}

/** The four-letter names in the registration descriptors. */
export function registrationsOf(descriptors: Descriptor[]): string[] {
  return descriptors.filter(({ tag }) => tag === TAG.registration).map(({ body }) => body.toString('latin1', 0, 4));
}

export function isBluRay(descriptors: Descriptor[]): boolean {
  return registrationsOf(descriptors).some((name) => name === 'HDMV' || name === 'HDPR');
}

/** Whether this audio track is numbered after all others, so that the track numbers in saved URLs stay valid. */
export const isNumberedLast = ({ streamType }: PmtStream): boolean => LAST_NUMBERED_AUDIO_TYPES.has(streamType);

function entriesOf(body: Buffer, entryBytes: number): Buffer[] {
  const count = Math.floor(body.length / entryBytes);
  return Array.from({ length: count }, (_, i) => body.subarray(i * entryBytes, (i + 1) * entryBytes));
}

function ac3Role(descriptors: Descriptor[]): TrackRole | undefined {
  const dvb = bodyOf(descriptors, TAG.dvbAc3, TAG.dvbEac3);
  if (dvb && dvb.length > 1 && dvb[0] & 0x80) return ROLE_BY_AC3_SERVICE[(dvb[1] >> 3) & 7];
  const atsc = bodyOf(descriptors, TAG.atscAc3);
  return atsc && atsc.length > 2 ? ROLE_BY_AC3_SERVICE[atsc[2] >> 5] : undefined;
}

export function audioLabels(descriptors: Descriptor[]): Labels {
  const iso = bodyOf(descriptors, TAG.language);
  const extra = extensionOf(descriptors, SUPPLEMENTARY_AUDIO);
  const language = extra && extra[1] & 1 ? languageAt(extra, 2) : languageAt(iso, 0);
  const role =
    (extra && ROLE_BY_EDITORIAL_CLASS[(extra[1] >> 2) & 0x1f]) ??
    (iso && ROLE_BY_AUDIO_TYPE[iso[3]]) ??
    ac3Role(descriptors) ??
    (DESCRIPTION_CODES.has(language) ? 'description' : 'main');
  return { language, role };
}

/** Dual mono has an entry for each channel, in one language descriptor or in two. */
function secondAudioLabels(descriptors: Descriptor[]): Labels | undefined {
  const entry = descriptors.flatMap(({ tag, body }) => (tag === TAG.language ? entriesOf(body, 4) : [])).at(1);
  return entry && audioLabels([{ tag: TAG.language, body: entry }]);
}

function audioInfo(descriptors: Descriptor[]): AudioInfo {
  const isOpus = registrationsOf(descriptors).includes('Opus');
  return {
    kind: 'audio',
    ...audioLabels(descriptors),
    secondLabels: secondAudioLabels(descriptors),
    opusChannelCode: isOpus ? extensionOf(descriptors, OPUS_AUDIO)?.at(1) : undefined,
  };
}

function teletextPages(body: Buffer): SubtitlePage[] {
  const roles: Partial<Record<number, TrackRole>> = { 2: 'main', 5: 'hard-of-hearing' };
  return entriesOf(body, 5).flatMap((entry) => {
    const role = roles[entry[3] >> 3];
    const magazine = entry[3] & 7 || 8;
    return role ? [{ page: (magazine << 8) | entry[4], language: languageAt(entry, 0), role }] : [];
  });
}

function captionLanguages(descriptors: Descriptor[]): Record<string, string> {
  const body = bodyOf(descriptors, TAG.captionService)?.subarray(1) ?? Buffer.alloc(0);
  const channelOf = (flags: number): string => {
    const isCea708 = (flags & 0x80) !== 0;
    if (isCea708) return `SERVICE${flags & 0x3f}`;
    return flags & 1 ? 'CC3' : 'CC1';
  };
  return Object.fromEntries(entriesOf(body, 6).map((entry) => [channelOf(entry[3]), languageAt(entry, 0)]));
}

/** Returns undefined for streams that hold nothing to watch, hear or read. */
export function describeStream(stream: PmtStream, programDescriptors: Descriptor[]): StreamInfo | undefined {
  const { streamType, descriptors } = stream;
  if (streamType === BLU_RAY_LPCM && isBluRay([...descriptors, ...programDescriptors])) return audioInfo(descriptors);
  const codec = VIDEO_CODECS[streamType];
  if (codec) {
    return { kind: 'video', codec, captionLanguages: captionLanguages([...descriptors, ...programDescriptors]) };
  }
  if (streamType !== PRIVATE_DATA && !AUDIO_TYPES.has(streamType) && !isNumberedLast(stream)) return undefined;
  const teletext = bodyOf(descriptors, TAG.teletext, TAG.vbiTeletext);
  if (teletext) return { kind: 'teletext', pages: teletextPages(teletext) };
  const subtitling = bodyOf(descriptors, TAG.subtitling);
  if (!subtitling) return audioInfo(descriptors);
  const forHardOfHearing = subtitling[3] >> 4 === 2;
  return { kind: 'bitmap', language: languageAt(subtitling, 0), role: forHardOfHearing ? 'hard-of-hearing' : 'main' };
}

const registered = (name: string): Descriptor[] => [{ tag: TAG.registration, body: Buffer.from(name, 'latin1') }];

const ANNOUNCEMENTS = {
  mpeg1: { streamType: 0x01, descriptors: [] },
  mpeg2: { streamType: 0x02, descriptors: [] },
  mpeg4: { streamType: 0x10, descriptors: [] },
  h264: { streamType: 0x1b, descriptors: [] },
  hevc: { streamType: 0x24, descriptors: [] },
  mp2: { streamType: 0x03, descriptors: [] },
  mp3: { streamType: 0x03, descriptors: [] },
  aac: { streamType: 0x0f, descriptors: [] },
  // ffmpeg only recognises LATM's own type, 0x11, by probing several frames. So LATM is announced as ADTS, and ffmpeg
  // is told which decoder to use.
  'aac-latm': { streamType: 0x0f, descriptors: [] },
  ac3: { streamType: 0x81, descriptors: registered('AC-3') },
  eac3: { streamType: PRIVATE_DATA, descriptors: registered('EAC3') },
  dts: { streamType: PRIVATE_DATA, descriptors: registered('DTS2') },
  lpcm: { streamType: BLU_RAY_LPCM, descriptors: [] },
  opus: { streamType: PRIVATE_DATA, descriptors: registered('Opus') },
  'dvb-bitmap': { streamType: PRIVATE_DATA, descriptors: [{ tag: TAG.subtitling, body: Buffer.alloc(0) }] },
  teletext: { streamType: PRIVATE_DATA, descriptors: [{ tag: TAG.teletext, body: Buffer.alloc(0) }] },
} satisfies Record<string, Omit<PmtStream, 'pid'>>;

export type StreamCodec = keyof typeof ANNOUNCEMENTS;

/** The program descriptors that a PMT needs for `codec` to be recognised. */
export const programDescriptorsFor = (codec: StreamCodec): Descriptor[] => (codec === 'lpcm' ? registered('HDMV') : []);

export function announceOpus(pid: number, channelCode: number): PmtStream {
  const { streamType, descriptors } = ANNOUNCEMENTS.opus;
  const channels = { tag: TAG.extension, body: Buffer.of(OPUS_AUDIO, channelCode) };
  return { pid, streamType, descriptors: [...descriptors, channels] };
}

/** The PMT entry that announces `codec` on `pid`. */
export function announceStream(pid: number, codec: StreamCodec, labels?: Labels): PmtStream {
  const { streamType, descriptors } = ANNOUNCEMENTS[codec];
  if (!labels) return { pid, streamType, descriptors };
  const audioType = Object.entries(ROLE_BY_AUDIO_TYPE).find(([, role]) => role === labels.role)?.[0] ?? 0;
  const body = Buffer.from([...Buffer.from(labels.language, 'latin1'), Number(audioType)]);
  return { pid, streamType, descriptors: [...descriptors, { tag: TAG.language, body }] };
}
