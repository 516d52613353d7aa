/** Names the codec that a PMT lists for a stream, so that a viewer can be told what is not played. */
import type { Descriptor, PmtStream } from './program-tables.js';
import { aribComponentOf } from './service-info/isdb.js';
import { extensionOf, isBluRay, registrationsOf } from './stream-types.js';

export interface StreamName {
  kind: 'video' | 'audio' | 'subtitles';
  codec: string;
  /** Whether Hearthcast reads this codec, at least in its usual forms. */
  isSupported: boolean;
}

const supported = (kind: StreamName['kind'], codec: string): StreamName => ({ kind, codec, isSupported: true });
export const unsupported = (kind: StreamName['kind'], codec: string): StreamName => ({
  kind,
  codec,
  isSupported: false,
});

const BY_STREAM_TYPE: Partial<Record<number, StreamName>> = {
  0x01: supported('video', 'MPEG-1'),
  0x02: supported('video', 'MPEG-2'),
  0x03: supported('audio', 'MPEG audio'),
  0x04: supported('audio', 'MPEG audio'),
  0x0f: supported('audio', 'AAC'),
  0x10: supported('video', 'MPEG-4 Part 2'),
  0x11: supported('audio', 'AAC'),
  0x1b: supported('video', 'H.264'),
  0x1c: unsupported('audio', 'MPEG-4 audio without framing'),
  0x1f: unsupported('video', 'SVC'),
  0x20: unsupported('video', 'MVC (3D)'),
  0x21: unsupported('video', 'JPEG 2000'),
  0x24: supported('video', 'HEVC'),
  0x2d: unsupported('audio', 'MPEG-H'),
  0x2e: unsupported('audio', 'MPEG-H'),
  0x32: unsupported('video', 'JPEG XS'),
  0x33: unsupported('video', 'VVC (H.266)'),
  0x35: unsupported('video', 'EVC'),
  0x42: unsupported('video', 'AVS'),
  0x80: supported('video', 'MPEG-2'),
  0x81: supported('audio', 'AC-3'),
  0x82: supported('audio', 'DTS'),
  0x83: unsupported('audio', 'Dolby TrueHD'),
  0x84: supported('audio', 'E-AC-3'),
  0x85: supported('audio', 'DTS-HD'),
  0x87: supported('audio', 'E-AC-3'),
  0x88: supported('audio', 'DTS-HD'),
  0x8a: supported('audio', 'DTS'),
  0x90: unsupported('subtitles', 'PGS'),
  0xd1: unsupported('video', 'Dirac'),
  0xd2: unsupported('video', 'AVS2'),
  0xd4: unsupported('video', 'AVS3'),
  0xd5: unsupported('audio', 'AVS3'),
  0xea: unsupported('video', 'VC-1'),
};

/** Outside Blu-ray these stream types mean other things: 0x86, for example, is SCTE-35. */
const BY_BLU_RAY_TYPE: Partial<Record<number, StreamName>> = {
  0x80: supported('audio', 'LPCM'),
  0x86: supported('audio', 'DTS-HD'),
  0x92: unsupported('subtitles', 'Blu-ray text'),
  0xa1: supported('audio', 'E-AC-3'),
  0xa2: supported('audio', 'DTS Express'),
};

const BY_REGISTRATION = new Map<string, StreamName>([
  ['AC-3', supported('audio', 'AC-3')],
  ['AC-4', unsupported('audio', 'AC-4')],
  ['AV01', unsupported('video', 'AV1')],
  ['AVSV', unsupported('video', 'AVS')],
  ['BSSD', unsupported('audio', 'SMPTE 302M')],
  ['DTS1', supported('audio', 'DTS')],
  ['DTS2', supported('audio', 'DTS')],
  ['DTS3', supported('audio', 'DTS')],
  ['DTSH', supported('audio', 'DTS-HD')],
  ['EAC3', supported('audio', 'E-AC-3')],
  ['HEVC', supported('video', 'HEVC')],
  ['Opus', supported('audio', 'Opus')],
  ['VC-1', unsupported('video', 'VC-1')],
  ['VVC ', unsupported('video', 'VVC (H.266)')],
  ['drac', unsupported('video', 'Dirac')],
  ['mlpa', unsupported('audio', 'Dolby TrueHD')],
]);

const BY_DVB_TAG: Partial<Record<number, StreamName>> = {
  0x59: supported('subtitles', 'DVB'),
  0x6a: supported('audio', 'AC-3'),
  0x7a: supported('audio', 'E-AC-3'),
  0x7b: supported('audio', 'DTS'),
  0x7c: supported('audio', 'AAC'),
};

const BY_DVB_EXTENSION_TAG = new Map<number, StreamName>([
  [0x0e, supported('audio', 'DTS-HD')],
  [0x15, unsupported('audio', 'AC-4')],
  [0x20, unsupported('subtitles', 'TTML')],
  [0x21, unsupported('audio', 'DTS-UHD')],
]);

function nameByDescriptors(descriptors: Descriptor[]): StreamName | undefined {
  if (aribComponentOf(descriptors) === 'captions') return unsupported('subtitles', 'ARIB');
  const names = [
    ...registrationsOf(descriptors).map((name) => BY_REGISTRATION.get(name)),
    ...[...BY_DVB_EXTENSION_TAG].map(([tag, name]) => extensionOf(descriptors, tag) && name),
    ...descriptors.map(({ tag }) => BY_DVB_TAG[tag]),
  ];
  return names.find((name) => name !== undefined);
}

/** Returns undefined for data streams, and for codecs that are not known here. */
export function nameStream(stream: PmtStream, programDescriptors: Descriptor[]): StreamName | undefined {
  const { streamType, descriptors } = stream;
  const onBluRay = isBluRay([...descriptors, ...programDescriptors]) ? BY_BLU_RAY_TYPE[streamType] : undefined;
  const byType = onBluRay ?? BY_STREAM_TYPE[streamType];
  const byDescriptors = nameByDescriptors(descriptors);
  return byDescriptors?.isSupported === false ? byDescriptors : (byType ?? byDescriptors);
}
