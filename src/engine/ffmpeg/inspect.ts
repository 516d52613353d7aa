import { execFile } from 'node:child_process';
import { AppError } from '../../common/errors.js';

export interface Programs {
  ffmpeg: string;
  ffprobe: string;
}

/** What only some builds and releases of ffmpeg can do. */
export interface FilterAbilities {
  /** With the `zscale` and `tonemap` filters, HDR keeps its brightest colours. */
  hasZscale: boolean;
  /**
   * Whether the `setparams` filter can set the chroma location, as it can since 7.1. Earlier releases take the location
   * from the encoder's options.
   */
  canSetChromaLocation: boolean;
}

export interface FfmpegAbilities extends FilterAbilities {
  version: string;
}

/** A release, and the version of libavcodec that came with it, each as major and minor. */
interface Release {
  number: [number, number];
  libavcodec: [number, number];
}

const OLDEST_SUPPORTED: Release = { number: [5, 1], libavcodec: [59, 37] };
const FIRST_WITH_CHROMA_LOCATION: Release = { number: [7, 1], libavcodec: [61, 19] };

const REQUIRED_ENCODERS = ['libx264', 'aac', 'ac3'];
const RUN_LIMIT_MS = 30_000;

function installAdvice(): string {
  const { platform } = process;
  if (platform === 'darwin') return 'Install it with "brew install ffmpeg"';
  if (platform === 'win32') return 'Install it with "winget install Gyan.FFmpeg"';
  return 'Install it with "sudo apt-get install ffmpeg" (Debian 12, Ubuntu 24.04 or later) or your package manager';
}

export function unusable(name: keyof Programs, fault: string, cause?: unknown): AppError {
  const cure = `${installAdvice()}, or name a full build of 5.1 or later with --${name}.`;
  return new AppError('FFMPEG_UNUSABLE', `${fault}. ${cure}`, { cause });
}

export function lastLine(text: string): string {
  return text.trim().split('\n').at(-1) ?? '';
}

export function runProgram(
  programs: Programs,
  name: keyof Programs,
  args: string[],
): Promise<{ stdout: string; stderr: string }> {
  const program = programs[name];
  return new Promise((resolve, reject) => {
    execFile(program, args, { timeout: RUN_LIMIT_MS, killSignal: 'SIGKILL' }, (error, stdout, stderr) => {
      if (!error) return resolve({ stdout, stderr });
      let fault = `failed (${lastLine(stderr) || (error.signal ?? `exit status ${error.code}`)})`;
      if (error.code === 'ENOENT') fault = 'was not found';
      else if (error.code === 'EACCES') fault = 'is not a program that this user may run';
      else if (error.killed) fault = `gave no answer in ${RUN_LIMIT_MS / 1000} s`;
      reject(unusable(name, `${program === name ? name : `${name} (${program})`} ${fault}`, error));
    }).stdin?.end();
  });
}

/**
 * Whether the banner is that of `release` or a later one. A git build has a name such as N-109421-g1234abc or
 * 2024-01-07-git-…, so it is judged by its version of libavcodec.
 */
function isAtLeast(banner: string, release: Release): boolean {
  const named = /^ff(?:mpeg|probe) version n?(\d{1,2})\.(\d+)/m.exec(banner);
  const found = named ?? /libavcodec\s+(\d+)\.\s*(\d+)/.exec(banner);
  if (!found) return true;
  const [major, minor] = named ? release.number : release.libavcodec;
  return Number(found[1]) > major || (Number(found[1]) === major && Number(found[2]) >= minor);
}

/** Reads the banner that ffmpeg and ffprobe print. Undefined if the text is not such a banner. */
export function parseBanner(banner: string): { version: string; isRecent: boolean } | undefined {
  const version = /^ff(?:mpeg|probe) version (\S+)/m.exec(banner)?.[1];
  return version === undefined ? undefined : { version, isRecent: isAtLeast(banner, OLDEST_SUPPORTED) };
}

/** The names in the output of -encoders or -filters, where each follows a column of flags. */
function listedNames(listing: string): Set<string> {
  return new Set(listing.split('\n').map((line) => line.trim().split(/\s+/)[1]));
}

function checkedVersion(programs: Programs, name: keyof Programs, banner: string): string {
  const found = parseBanner(banner);
  if (!found) throw unusable(name, `${programs[name]} is not ${name}: it reports no version`);
  if (!found.isRecent) throw unusable(name, `${name} ${found.version} is older than 5.1`);
  return found.version;
}

/** Checks that ffmpeg can do what the server needs. Throws FFMPEG_UNUSABLE. */
export async function inspectFfmpeg(programs: Programs): Promise<FfmpegAbilities> {
  // fluent-ffmpeg's lists are not used: it caches them whichever program is named, and drops the banner with the
  // version.
  const [encoders, filters] = await Promise.all([
    runProgram(programs, 'ffmpeg', ['-encoders']),
    runProgram(programs, 'ffmpeg', ['-hide_banner', '-filters']),
  ]);
  const banner = encoders.stderr + encoders.stdout;
  const version = checkedVersion(programs, 'ffmpeg', banner);
  const encoderNames = listedNames(encoders.stdout);
  const missing = REQUIRED_ENCODERS.filter((name) => !encoderNames.has(name));
  if (missing.length > 0) throw unusable('ffmpeg', `ffmpeg ${version} was built without ${missing.join(' and ')}`);
  const filterNames = listedNames(filters.stdout);
  return {
    version,
    hasZscale: filterNames.has('zscale') && filterNames.has('tonemap'),
    canSetChromaLocation: isAtLeast(banner, FIRST_WITH_CHROMA_LOCATION),
  };
}

/** Returns ffprobe's version. Throws FFMPEG_UNUSABLE. */
export async function inspectFfprobe(programs: Programs): Promise<string> {
  return checkedVersion(programs, 'ffprobe', (await runProgram(programs, 'ffprobe', ['-version'])).stdout);
}
