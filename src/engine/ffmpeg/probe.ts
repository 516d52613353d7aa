import type { FfprobeStream } from 'fluent-ffmpeg';
import { AppError, messageOf, systemCodeOf } from '../../common/errors.js';
import { lastLine, unusable, type Programs } from './inspect.js';

export interface ProbedStream {
  index: number;
  /** The type is `video`, `audio`, `subtitle`, `data` or `attachment`. */
  type: string;
  codec: string;
  profile?: string;
  language?: string;
  /** The flags that are set, by ffmpeg's names: `default`, `visual_impaired`, `attached_pic`… */
  dispositions: string[];
  startSec?: number;
  channels?: number;
  rotationDegrees?: number;
  /** The shape of a pixel, such as `64:45`. */
  sampleAspect?: string;
  displayAspect?: string;
  isInterlaced?: boolean;
  isHdr?: boolean;
}

export interface ProbedMedia {
  /** The demuxer's names, such as `matroska,webm`. */
  format: string;
  startSec?: number;
  durationSec?: number;
  streams: ProbedStream[];
}

/** Without the protocol, ffmpeg takes a name with a colon for a URL and one with a leading dash for an option. */
export function fileUrl(path: string): string {
  return `file:${path}`;
}

function numberOrUndefined(value: unknown): number | undefined {
  const number = Number(value);
  return Number.isFinite(number) ? number : undefined;
}

function toProbedStream(stream: FfprobeStream): ProbedStream {
  const tags = Object.entries((stream.tags ?? {}) as Record<string, string>);
  return {
    index: stream.index,
    type: stream.codec_type ?? 'data',
    codec: stream.codec_name ?? 'unknown',
    profile: stream.profile?.toString(),
    // Ogg files spell their tags in capitals.
    language: tags.find(([name]) => name.toLowerCase() === 'language')?.[1],
    dispositions: Object.entries(stream.disposition ?? {}).flatMap(([name, isSet]) => (isSet === 1 ? [name] : [])),
    startSec: numberOrUndefined(stream.start_time),
    channels: stream.channels,
    rotationDegrees: numberOrUndefined(stream.rotation),
    sampleAspect: stream.sample_aspect_ratio,
    displayAspect: stream.display_aspect_ratio,
    isInterlaced: ['tt', 'bb', 'tb', 'bt'].includes(stream.field_order ?? ''),
    isHdr: ['smpte2084', 'arib-std-b67'].includes(stream.color_transfer ?? ''),
  };
}

/** Lists the streams of a media file. Throws IMPORT_FAILED or FFMPEG_UNUSABLE. */
export async function probeMedia(programs: Programs, path: string): Promise<ProbedMedia> {
  // The library is loaded only here, so that the server, which never probes, does not pay for it at every start.
  const { default: ffmpeg } = await import('fluent-ffmpeg');
  ffmpeg.setFfprobePath(programs.ffprobe);
  return new Promise((resolve, reject) => {
    ffmpeg.ffprobe(fileUrl(path), ['-v', 'error'], (error: unknown, data) => {
      if (systemCodeOf(error) !== undefined) {
        reject(unusable('ffprobe', `ffprobe cannot be started (${messageOf(error)})`, error));
      } else if (error) {
        const reason = lastLine(messageOf(error).replaceAll(`${fileUrl(path)}: `, ''));
        const message = `${path} cannot be read as video or audio (${reason}). Check that it is whole and plays elsewhere.`;
        reject(new AppError('IMPORT_FAILED', message, { cause: error }));
      } else {
        resolve({
          format: data.format.format_name ?? '',
          startSec: numberOrUndefined(data.format.start_time),
          durationSec: numberOrUndefined(data.format.duration),
          streams: data.streams.map(toProbedStream),
        });
      }
    });
  });
}
