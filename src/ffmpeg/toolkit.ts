import { execFile } from 'node:child_process';
import { AppError } from '../errors.js';

export interface Programs {
  ffmpeg: string;
  ffprobe: string;
}

export interface FfmpegAbilities {
  version: string;
  canToneMap: boolean;
}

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

/** Reads the banner that ffmpeg and ffprobe print. Undefined if it is neither's. */
export function parseBanner(banner: string): { version: string; isRecent: boolean } | undefined {
  const version = /^ff(?:mpeg|probe) version (\S+)/m.exec(banner)?.[1];
  if (version === undefined) return undefined;
  const isAtLeast = (found: RegExpExecArray, major: number, minor: number): boolean =>
    Number(found[1]) > major || (Number(found[1]) === major && Number(found[2]) >= minor);
  const release = /^n?(\d{1,2})\.(\d+)/.exec(version);
  if (release) return { version, isRecent: isAtLeast(release, 5, 1) };
  // A git build is called N-109421-g1234abc or 2024-01-07-git-…, but its libraries are numbered: 5.1 has 59.37.
  const library = /libavcodec\s+(\d+)\.\s*(\d+)/.exec(banner);
  return { version, isRecent: !library || isAtLeast(library, 59, 37) };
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
  // fluent-ffmpeg's own lists are cached for the process whatever the program, and drop the banner with the version.
  const [encoders, filters] = await Promise.all([
    runProgram(programs, 'ffmpeg', ['-encoders']),
    runProgram(programs, 'ffmpeg', ['-hide_banner', '-filters']),
  ]);
  const version = checkedVersion(programs, 'ffmpeg', encoders.stderr + encoders.stdout);
  const encoderNames = listedNames(encoders.stdout);
  const missing = REQUIRED_ENCODERS.filter((name) => !encoderNames.has(name));
  if (missing.length > 0) throw unusable('ffmpeg', `ffmpeg ${version} was built without ${missing.join(' and ')}`);
  const filterNames = listedNames(filters.stdout);
  return { version, canToneMap: filterNames.has('zscale') && filterNames.has('tonemap') };
}

/** Gives ffprobe's version. Throws FFMPEG_UNUSABLE. */
export async function inspectFfprobe(programs: Programs): Promise<string> {
  return checkedVersion(programs, 'ffprobe', (await runProgram(programs, 'ffprobe', ['-version'])).stdout);
}

/** Encodes a few frames with every required encoder, since one can be listed and still crash. Gives their names. */
export async function tryEncoders(programs: Programs): Promise<string[]> {
  const picture = ['-f', 'lavfi', '-i', 'testsrc2=size=128x72:duration=0.2'];
  const tone = ['-f', 'lavfi', '-i', 'sine=sample_rate=48000:duration=0.2'];
  const tracks = ['-map', '0', '-map', '1', '-map', '1', '-c:v', 'libx264', '-c:a:0', 'aac', '-c:a:1', 'ac3'];
  const { stdout } = await runProgram(programs, 'ffmpeg', [
    '-v',
    'error',
    ...picture,
    ...tone,
    ...tracks,
    '-f',
    'framecrc',
    '-',
  ]);
  const silent = REQUIRED_ENCODERS.filter((_name, track) => !new RegExp(`^${track},`, 'm').test(stdout));
  if (silent.length > 0) throw unusable('ffmpeg', `A trial encode gave nothing from ${silent.join(' and ')}`);
  return [...REQUIRED_ENCODERS];
}
