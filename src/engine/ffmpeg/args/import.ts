import { fileUrl, type ProbedMedia, type ProbedStream } from '../probe.js';

/** What becomes of one stream of the source. */
export interface Track {
  stream: ProbedStream;
  /** The encoder's name, or `copy`. */
  codec: string;
}

export interface SubtitleFile {
  stream: ProbedStream;
  /** What follows the recording's name in the file's name, such as `.eng.srt`. */
  suffix: string;
}

export interface ImportPlan {
  video: Track | undefined;
  audio: Track[];
  /** DVB bitmap subtitles, which a transport stream carries as they are. */
  bitmapSubtitles: ProbedStream[];
  subtitleFiles: SubtitleFile[];
  leftOut: ProbedStream[];
  /** How long after the start of the source its first picture comes. */
  videoDelaySec: number;
}

const COPIED_VIDEO = ['mpeg2video', 'h264', 'hevc'];
const COPIED_AUDIO = ['mp2', 'mp3', 'ac3', 'eac3', 'aac', 'aac_latm', 'dts'];
/** These AAC profiles are encoded again, because ADTS headers cannot describe them. */
const UNCOPIED_AAC_PROFILES = ['LD', 'ELD', 'xHE-AAC'];
/** These formats store no presentation times, so reordered pictures would be copied with wrong ones. */
const UNTIMED_FORMATS = ['avi', 'h264', 'hevc', 'mpegvideo'];
const MPEG2_ASPECTS = ['4:3', '16:9', '221:100'];
const TEXT_SUBTITLES = ['subrip', 'srt', 'ass', 'ssa', 'mov_text', 'webvtt', 'text'];
/** ffmpeg presents a still image, and even a text file, as video. */
const STILL_FORMATS = /^(image2|tty|\w+_pipe)$/;
const LETTERS = [...'abcdefghijklmnopqrstuvwxyz'];

const has = (stream: ProbedStream, disposition: string): boolean => stream.dispositions.includes(disposition);

/** Puts the default stream first. A transport stream has no default flag, so its first track is the default. */
function defaultFirst(streams: ProbedStream[]): ProbedStream[] {
  return streams.toSorted((a, b) => Number(has(b, 'default')) - Number(has(a, 'default')));
}

function videoCodec(stream: ProbedStream, format: string): string {
  // A transport stream cannot say that its pictures are to be rotated, so they are rotated during the import.
  const isTurned = Math.round(stream.rotationDegrees ?? 0) % 360 !== 0;
  return COPIED_VIDEO.includes(stream.codec) && !isTurned && !UNTIMED_FORMATS.includes(format) ? 'copy' : 'libx264';
}

function audioCodec({ codec, profile = '', channels = 2 }: ProbedStream): string {
  if (COPIED_AUDIO.includes(codec) && !UNCOPIED_AAC_PROFILES.includes(profile)) return 'copy';
  return channels > 2 ? 'ac3' : 'aac';
}

/**
 * The stream's language code. The tag comes from the file and goes into a file name, so only a plain code is accepted.
 */
export function languageOf(stream: ProbedStream): string {
  return /^[a-z]{2,3}(?=$|[-_,])/.exec(stream.language?.toLowerCase() ?? '')?.[0] ?? 'und';
}

/**
 * Turns `de` into `deu`. Intl only converts the other way, so this searches all codes. Few files have two-letter tags.
 */
function threeLetterCode(code: string): string {
  if (code.length === 3) return code;
  const candidates = LETTERS.flatMap((a) => LETTERS.flatMap((b) => LETTERS.map((c) => a + b + c)));
  return candidates.find((candidate) => Intl.getCanonicalLocales(candidate)[0] === code) ?? 'und';
}

/**
 * Writes a count in letters: 2 is `b`, and 27 is `za`. Digits would not do, because the library would take
 * `Film.eng.2.srt` for the subtitles of another recording.
 */
function letterFor(count: number): string {
  return 'z'.repeat(Math.floor((count - 1) / LETTERS.length)) + LETTERS[(count - 1) % LETTERS.length];
}

function nameSubtitles(streams: ProbedStream[]): SubtitleFile[] {
  const counts = new Map<string, number>();
  return streams.map((stream) => {
    const mark = has(stream, 'forced') ? '.forced' : has(stream, 'hearing_impaired') ? '.sdh' : '';
    const stem = `.${languageOf(stream)}${mark}`;
    const count = (counts.get(stem) ?? 0) + 1;
    counts.set(stem, count);
    return { stream, suffix: count === 1 ? `${stem}.srt` : `${stem}.${letterFor(count)}.srt` };
  });
}

/** Decides what to copy, encode, write beside the recording and leave out. Undefined if there is nothing to play. */
export function planImport(media: ProbedMedia): ImportPlan | undefined {
  const ofType = (type: string): ProbedStream[] => media.streams.filter((stream) => stream.type === type);
  const isCoverArt = (stream: ProbedStream): boolean => has(stream, 'attached_pic') || has(stream, 'timed_thumbnails');
  const isDecodable = (stream: ProbedStream): boolean => stream.codec !== 'unknown' && stream.channels !== 0;

  const video = defaultFirst(ofType('video').filter((stream) => isDecodable(stream) && !isCoverArt(stream))).at(0);
  const audio = defaultFirst(ofType('audio').filter(isDecodable));
  if (STILL_FORMATS.test(media.format) || (!video && audio.length === 0)) return undefined;

  const text = ofType('subtitle').filter(({ codec }) => TEXT_SUBTITLES.includes(codec));
  const bitmapSubtitles = ofType('subtitle').filter(({ codec }) => codec === 'dvb_subtitle');
  const kept = [video, ...audio, ...text, ...bitmapSubtitles];
  return {
    video: video && { stream: video, codec: videoCodec(video, media.format) },
    audio: audio.map((stream) => ({ stream, codec: audioCodec(stream) })),
    bitmapSubtitles,
    subtitleFiles: nameSubtitles(text),
    leftOut: ['video', 'audio', 'subtitle'].flatMap(ofType).filter((s) => !kept.includes(s) && !isCoverArt(s)),
    videoDelaySec: Math.max(0, (video?.startSec ?? 0) - (media.startSec ?? 0)),
  };
}

/**
 * MKV and MP4 may state the aspect ratio only in the container. These arguments copy it into the video stream, or else
 * the picture would be squeezed.
 */
function aspectArgs({ codec, sampleAspect = '', displayAspect = '' }: ProbedStream): string[] {
  if (!/^[1-9]\d*:[1-9]\d*$/.test(sampleAspect) || sampleAspect === '1:1') return [];
  if (codec !== 'mpeg2video')
    return ['-bsf:v', `${codec}_metadata=sample_aspect_ratio=${sampleAspect.replace(':', '/')}`];
  if (!MPEG2_ASPECTS.includes(displayAspect)) return [];
  return ['-bsf:v', `mpeg2_metadata=display_aspect_ratio=${displayAspect.replace(':', '/')}`];
}

function videoArgs({ stream, codec }: Track): string[] {
  const args = ['-map', `0:${stream.index}`, '-c:v', codec];
  if (codec === 'copy') return [...args, ...aspectArgs(stream)];
  const filters = [
    // DV marks only its frames as interlaced, and not the stream, so this filter is always used. It passes progressive
    // frames untouched.
    `bwdif=deint=interlaced:mode=${stream.isInterlaced ? 'send_field' : 'send_frame'}`,
    // x264 refuses an odd width or height.
    'crop=trunc(iw/2)*2:trunc(ih/2)*2:0:0',
    // HDR needs 10 bits, because it shows banding in 8.
    stream.isHdr ? 'format=yuv420p10le' : 'format=yuv420p',
  ];
  // A seek decodes from the previous key frame, and by default x264 would put key frames up to 10 s apart.
  const keyFrames = ['-force_key_frames', 'expr:gte(t,n_forced*2)'];
  return [...args, '-filter:v', filters.join(','), '-preset', 'veryfast', '-crf', '18', ...keyFrames];
}

function audioArgs({ stream, codec }: Track, position: number): string[] {
  const option = (name: string, value: string | number): string[] => [`-${name}:a:${position}`, String(value)];
  const isDescription = has(stream, 'visual_impaired') || has(stream, 'descriptions');
  const purpose = ['hearing_impaired', 'clean_effects'].find((disposition) => has(stream, disposition));
  const args = [
    ...['-map', `0:${stream.index}`, ...option('c', codec)],
    // The muxer writes the track's purpose into the language descriptor, which it writes only for a three-letter code.
    ...option('metadata:s', `language=${threeLetterCode(languageOf(stream))}`),
    ...option('disposition', isDescription ? 'visual_impaired' : (purpose ?? '0')),
  ];
  if (codec === 'copy') return args;
  const layout = codec === 'ac3' ? option('ac', 6) : [];
  return [...args, ...layout, ...option('ar', 48_000), ...option('b', codec === 'ac3' ? '640k' : '192k')];
}

export interface ImportPaths {
  source: string;
  recording: string;
  /** One path for each of the plan's subtitle files. */
  subtitles: string[];
}

/**
 * The arguments with which ffmpeg writes the recording and its subtitle files, and reports progress on standard output.
 */
export function importArgs(plan: ImportPlan, paths: ImportPaths): string[] {
  return [
    ...['-nostdin', '-v', 'error', '-nostats', '-progress', 'pipe:1'],
    // Program streams give no timestamp for many pictures, and the muxer refuses such pictures.
    ...['-fflags', '+genpts', '-i', fileUrl(paths.source)],
    ...(plan.video ? videoArgs(plan.video) : []),
    ...plan.audio.flatMap(audioArgs),
    ...plan.bitmapSubtitles.flatMap(({ index }, position) => ['-map', `0:${index}`, `-c:s:${position}`, 'copy']),
    // A track that starts late would overflow the default queue.
    ...['-max_muxing_queue_size', '9999', '-f', 'mpegts', fileUrl(paths.recording)],
    ...plan.subtitleFiles.flatMap(({ stream }, position) => [
      ...['-map', `0:${stream.index}`, '-c:s', 'srt'],
      ...['-f', 'srt', fileUrl(paths.subtitles[position])],
    ]),
  ];
}
