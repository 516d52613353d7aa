import { link, lstat, mkdtemp, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { join, parse } from 'node:path';
import { AppError, messageOf, systemCodeOf } from '../common/errors.js';
import { importArgs, languageOf, planImport, type ImportPlan, type Track } from '../engine/ffmpeg/args/import.js';
import { convert, type Conversion, type ConversionRequest } from '../engine/ffmpeg/convert.js';
import { inspectFfmpeg } from '../engine/ffmpeg/inspect.js';
import { probeMedia, type ProbedStream } from '../engine/ffmpeg/probe.js';
import { shiftSrtEarlier } from '../formats/captions/srt-shift.js';

export interface ImportRequest extends ConversionRequest {
  /** The folder to write the recording to. It must exist. */
  folder: string;
  /** Called with one line for each stream of the source, saying what will be done with that stream. */
  onStart(steps: string[]): void;
}

export interface ImportResult {
  recording: string;
  subtitles: string[];
  warnings: string[];
}

function failure(message: string, cause?: unknown): AppError {
  return new AppError('IMPORT_FAILED', message, { cause });
}

function alreadyThere(path: string): AppError {
  return failure(`${path} already exists. Move it away, rename the source, or choose another folder with --to.`);
}

async function checkSource(source: string): Promise<void> {
  const stats = await stat(source).catch((cause: unknown) => {
    const fault = systemCodeOf(cause) === 'ENOENT' ? 'does not exist' : `cannot be read (${messageOf(cause)})`;
    throw failure(`${source} ${fault}. Check the path.`, cause);
  });
  if (!stats.isFile()) throw failure(`${source} is not a file. Name one video or audio file.`);
}

async function refuseExisting(path: string): Promise<void> {
  try {
    await lstat(path);
  } catch (error) {
    if (systemCodeOf(error) === 'ENOENT') return;
    throw error;
  }
  throw alreadyThere(path);
}

function describePlan(plan: ImportPlan): string[] {
  const line = (stream: ProbedStream, action: string): string =>
    `${stream.type} ${stream.codec}${stream.type === 'video' ? '' : ` (${languageOf(stream)})`}: ${action}`;
  const converted = ({ stream, codec }: Track): string =>
    line(stream, codec === 'copy' ? 'copy' : `encode with ${codec}`);
  return [
    ...(plan.video ? [converted(plan.video)] : []),
    ...plan.audio.map(converted),
    ...plan.bitmapSubtitles.map((stream) => line(stream, 'copy')),
    ...plan.subtitleFiles.map(({ stream, suffix }) => line(stream, `write as ${suffix}`)),
    ...plan.leftOut.map((stream) => line(stream, 'leave out')),
  ];
}

/**
 * Gives a finished file its final name. It uses a hard link, which unlike a rename fails if the name was taken in the
 * meantime.
 */
async function publish(draft: string, path: string): Promise<void> {
  try {
    await link(draft, path);
  } catch (error) {
    if (systemCodeOf(error) === 'EEXIST') throw alreadyThere(path);
    // exFAT and many network shares have no hard links.
    await refuseExisting(path);
    await rename(draft, path);
  }
}

async function publishAll(drafts: string[], paths: string[]): Promise<void> {
  const published: string[] = [];
  try {
    for (const [position, path] of paths.entries()) {
      await publish(drafts[position], path);
      published.push(path);
    }
  } catch (error) {
    await Promise.all(published.map((path) => rm(path)));
    throw error;
  }
}

function damageWarnings({ writtenSec, complaint }: Conversion, durationSec: number | undefined): string[] {
  if (complaint === '') return [];
  const isShort = durationSec !== undefined && writtenSec < durationSec - 1;
  const loss = isShort
    ? `only ${writtenSec.toFixed(0)} s of ${durationSec.toFixed(0)} s could be read`
    : 'it is damaged';
  return [`Keep the source until you have watched the recording: ${loss} (${complaint}).`];
}

/**
 * Shifts the subtitles so that their time starts at the first picture, as a recording's does. ffmpeg is not asked to do
 * this, because its ways of moving subtitles differ from release to release.
 */
async function alignSubtitles(paths: string[], { videoDelaySec }: ImportPlan): Promise<void> {
  if (videoDelaySec <= 0.1) return;
  for (const path of paths) await writeFile(path, shiftSrtEarlier(await readFile(path, 'utf8'), videoDelaySec));
}

async function writeRecording(request: ImportRequest): Promise<ImportResult> {
  const { source, folder, programs } = request;
  await checkSource(source);
  await inspectFfmpeg(programs);
  const media = await probeMedia(programs, source);
  const plan = planImport(media);
  if (!plan) throw failure(`${source} holds no moving picture and no sound. Name a video or audio file.`);

  // Leading dots are removed, or the library would skip the recording as a hidden file.
  const stem = join(folder, parse(source).name.replace(/^\.+/, '') || 'recording');
  const recording = `${stem}.ts`;
  const subtitles = plan.subtitleFiles.map(({ suffix }) => stem + suffix);
  // The recording is published last, so that its subtitles are already there when the library finds it.
  const paths = [...subtitles, recording];
  for (const path of paths.toReversed()) await refuseExisting(path);

  const draftDir = await mkdtemp(join(folder, '.import-'));
  try {
    const drafts = paths.map((_path, position) => join(draftDir, `${position}.part`));
    const args = importArgs(plan, { source, recording: drafts[subtitles.length], subtitles: drafts.slice(0, -1) });
    request.onStart(describePlan(plan));
    const conversion = await convert(request, args, media.durationSec);
    await alignSubtitles(drafts.slice(0, -1), plan);
    request.signal.throwIfAborted();
    await publishAll(drafts, paths);
    request.onProgress(1);
    return { recording, subtitles, warnings: damageWarnings(conversion, media.durationSec) };
  } finally {
    await rm(draftDir, { recursive: true, force: true });
  }
}

/** Turns a media file into a recording in `folder`. It overwrites nothing, and leaves nothing if it fails or is stopped. */
export async function importRecording(request: ImportRequest): Promise<ImportResult> {
  try {
    return await writeRecording(request);
  } catch (error) {
    const code = systemCodeOf(error);
    if (error instanceof AppError || typeof code !== 'string') throw error;
    const cure = code === 'ENAMETOOLONG' ? 'Give the source a shorter name.' : 'Choose another folder with --to.';
    throw failure(`The recording cannot be written in ${request.folder} (${messageOf(error)}). ${cure}`, error);
  }
}
