import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { oncePerRun } from '../once-per-run.js';
import { ffmpeg } from '../programs.js';
import { tempFolder } from '../temp.js';
import { pidOf, splitPackets } from './packets.js';
import { paintPicture, PATCH_COLOUR, type Matrix, type Rgb } from './picture-marks.js';
import { synthesize } from './sound-marks.js';

/** What a video stream says about its colours, in ffmpeg's words. The matrix is the spec's own. */
export interface ColourTags {
  primaries?: string;
  transfer?: string;
  /** With `pc`, the pictures are stretched to the full range, so that they still show the same colours. */
  range?: 'tv' | 'pc';
}

export interface VideoSpec {
  width: number;
  height: number;
  /** Pictures per second, as numerator and denominator. */
  rate: readonly [number, number];
  aspect: readonly [number, number];
  /** ffmpeg's encoder and its options. */
  encoder: readonly string[];
  interlaced?: boolean;
  /** The matrix that the colours are coded with. By default it is the one that players assume for this height. */
  matrix?: Matrix;
  /** By default those of a broadcast of this size and rate. With `none`, the matrix is not stated either. */
  tags?: ColourTags | 'none';
  patch?: Rgb;
  noisy?: boolean;
}

export interface AudioSpec {
  /** ffmpeg's name for the encoder. */
  codec: string;
  toneHz: number;
  language?: string;
  channels?: number;
  sampleRate?: number;
  disposition?: 'visual_impaired' | 'hearing_impaired';
}

/** One unbroken stretch of broadcast. Joining the bytes of several gives clock jumps and format changes. */
export interface RecordingSpec {
  /** Left out, it is radio. */
  video?: VideoSpec;
  audio: readonly AudioSpec[];
  /** The marked time of the start, by default 0. */
  fromSec?: number;
  toSec: number;
  /** The timestamp of the start. By default the clock runs with the marks, so that stretches join without a jump. */
  clockSec?: number;
  /** Options for ffmpeg's transport stream muxer. */
  muxer?: readonly string[];
}

export const VIDEO_PID = 0x100;
/** The PID of the first audio track beside video. Further tracks count up from it. */
export const AUDIO_PID = 0x101;
export const PMT_PID = 0x1000;
export const SDT_PID = 0x11;
export const CLOCK_ORIGIN_SEC = 5000;

/** Splits a command line that has no quoted parts. */
export const words = (line: string): string[] => line.trim().split(/\s+/);

export const framesPerSecond = ({ rate }: VideoSpec): number => rate[0] / rate[1];

let scratch: string | undefined;
let filesMade = 0;

/** A transport stream in which every picture and every beep carries its own time. */
export function makeRecording(spec: RecordingSpec): Promise<Buffer> {
  return oncePerRun({ recording: spec }, () => encodeRecording(spec));
}

async function encodeRecording(spec: RecordingSpec): Promise<Buffer> {
  const { video, audio, muxer = [] } = spec;
  const fps = video ? framesPerSecond(video) : 1000;
  const [firstFrame, endFrame] = [spec.fromSec ?? 0, spec.toSec].map((seconds) => Math.round(seconds * fps));
  const fromSec = firstFrame / fps;
  const toSec = endFrame / fps;

  const inputs = video ? words(`-f rawvideo -s ${video.width}x${video.height} -r ${video.rate.join('/')} -i -`) : [];
  const outputs = video ? videoOptions(video) : [];
  for (const [index, track] of audio.entries()) {
    const { toneHz, channels = 2, sampleRate = 48_000 } = track;
    const path = join((scratch ??= tempFolder('sound')), String(filesMade++));
    await writeFile(path, synthesize({ toneHz, channels, sampleRate }, fromSec, toSec));
    inputs.push(...words(`-f f32le -ar ${sampleRate} -ac ${channels} -i`), path);
    outputs.push('-map', String(index + (video ? 1 : 0)), ...audioOptions(track, index));
  }

  // Without mpegts_copyts the muxer adds 1.4 s to every timestamp.
  const clockSec = spec.clockSec ?? CLOCK_ORIGIN_SEC + fromSec;
  const clock = words(`-mpegts_copyts 1 -output_ts_offset ${clockSec.toFixed(6)}`);
  const { stdout } = await ffmpeg([...inputs, ...outputs, ...clock, ...muxer, '-f', 'mpegts', '-'], {
    input: video ? pictures(video, firstFrame, endFrame) : [],
  });
  // ffmpeg's SDT calls every service "Service01", which is no title for a test to meet.
  return Buffer.concat(splitPackets(stdout).filter((packet) => pidOf(packet) !== SDT_PID));
}

/** Makes a recording in a folder, and gives its path. */
export async function writeRecording(folder: string, fileName: string, spec: RecordingSpec): Promise<string> {
  const path = join(folder, fileName);
  await writeFile(path, await makeRecording(spec));
  return path;
}

/** Makes each stretch and joins them. */
export async function makeJoined(...specs: RecordingSpec[]): Promise<Buffer> {
  const parts: Buffer[] = [];
  for (const spec of specs) parts.push(await makeRecording(spec));
  return Buffer.concat(parts);
}

function* pictures(video: VideoSpec, firstFrame: number, endFrame: number): Generator<Buffer> {
  const { width, height, interlaced = false, noisy = false, patch = PATCH_COLOUR } = video;
  const matrix = matrixOf(video);
  for (let frame = firstFrame; frame < endFrame; frame++) {
    yield paintPicture({ width, height, interlaced, noisy, patch, matrix }, frame);
  }
}

function matrixOf(video: VideoSpec): Matrix {
  if (video.matrix) return video.matrix;
  if (video.height > 576) return 'bt709';
  return framesPerSecond(video) % 25 === 0 ? 'bt470bg' : 'smpte170m';
}

/** They are set on the pictures, because from 7.1 on ffmpeg prefers those to the encoder's options. */
function taggingFilters(video: VideoSpec): string[] {
  if (video.tags === 'none') return [];
  const matrix = matrixOf(video);
  const { primaries = matrix.replace(/nc$/, ''), transfer = 'bt709', range = 'tv' } = video.tags ?? {};
  const tagging = `setparams=colorspace=${matrix}:color_primaries=${primaries}:color_trc=${transfer}:range=${range}`;
  return range === 'pc' ? ['scale=in_range=tv:out_range=pc', tagging] : [tagging];
}

function videoOptions(video: VideoSpec): string[] {
  const filters = [...taggingFilters(video), `setfield=${video.interlaced ? 'tff' : 'prog'}`];
  return [
    ...['-map', '0', '-filter:v', filters.join(), '-aspect', video.aspect.join(':'), '-c:v', ...video.encoder],
    ...(video.interlaced ? words('-flags +ilme+ildct') : []),
  ];
}

function audioOptions({ codec, language, disposition }: AudioSpec, index: number): string[] {
  return [
    ...[`-c:a:${index}`, codec, `-disposition:a:${index}`, disposition ?? '0'],
    ...(language ? [`-metadata:s:a:${index}`, `language=${language}`] : []),
    // At 128 kb/s the default coder puts an audible click into the tone during some beeps.
    ...(codec === 'aac' ? ['-aac_coder', 'fast'] : []),
    ...(codec === 'dca' ? ['-strict', 'experimental'] : []),
  ];
}
