import { existsSync } from 'node:fs';
import { availableParallelism, hostname } from 'node:os';
import { dirname, extname, isAbsolute, join, resolve } from 'node:path';
import envPaths from 'env-paths';
import { LOG_LEVELS } from '../common/log.js';
import { devices } from './devices.js';
import { DEINTERLACE_CHOICES, ENCODER_CHOICES, RENDITION_CHOICES, type Settings } from './settings.js';
import { storage } from './storage.js';
import { transformations } from './transformations.js';
import * as kinds from './value-kinds.js';

/** One setting. Its flag, variable, key, help text and checks all come from here. */
export interface Definition<T = unknown> {
  /** The key in the file, from which the flag and the variable are spelled. */
  key: string;
  kind: kinds.Kind<T>;
  summary: string;
  /** The flag's argument in the help text. A setting without one has no flag. */
  argument?: string;
  fileOnly?: boolean;
  /** The default, as help and docs show it. */
  defaultText: string;
  /** Returns the default value. `earlier` holds the settings that come before this one in `SETTINGS`. */
  fallback(cwd: string, earlier: Partial<Settings>): T;
}

/** Parses a default from the text that the help shows, so that the two cannot differ. */
function withDefault<T>(kind: kinds.Kind<T>, text: string): Pick<Definition<T>, 'kind' | 'defaultText' | 'fallback'> {
  return { kind, defaultText: text || 'none', fallback: (cwd) => kind.read(text, { label: 'default', baseDir: cwd }) };
}

function ffprobeBeside(ffmpeg: string | undefined): string {
  if (ffmpeg === undefined || !isAbsolute(ffmpeg)) return 'ffprobe';
  const beside = join(dirname(ffmpeg), extname(ffmpeg).toLowerCase() === '.exe' ? 'ffprobe.exe' : 'ffprobe');
  return existsSync(beside) ? beside : 'ffprobe';
}

export const SETTINGS: { [Field in keyof Settings]: Definition<Settings[Field]> } = {
  folders: {
    key: 'folders',
    summary: 'folders of recordings',
    kind: kinds.listOf(kinds.path),
    defaultText: './media',
    fallback: (cwd) => [resolve(cwd, 'media')],
  },
  port: {
    key: 'port',
    argument: 'port',
    summary: 'HTTP port; 0 takes any free one',
    ...withDefault(kinds.wholeNumber(0, 65535), '8300'),
  },
  host: {
    key: 'host',
    argument: 'address',
    summary: 'the one address to listen on',
    kind: kinds.listenAddress,
    defaultText: 'every interface',
    fallback: () => undefined,
  },
  data: {
    key: 'data',
    argument: 'folder',
    summary: 'where the database, indexes, cache and admin token are kept',
    kind: kinds.path,
    defaultText: "the user's data folder",
    fallback: () => envPaths('hearthcast', { suffix: '' }).data,
  },
  segmentSeconds: {
    key: 'segmentSeconds',
    argument: 'seconds',
    summary: 'length of a segment, from 2 to 30',
    ...withDefault(kinds.wholeNumber(2, 30), '2'),
  },
  cacheSizeBytes: {
    key: 'cacheSize',
    argument: 'size',
    summary: 'disk space for encoded segments',
    ...withDefault(kinds.size, '10GB'),
  },
  channels: {
    key: 'channels',
    argument: 'file-or-url',
    summary: 'an M3U list, an HDHomeRun or a single stream; repeat it for more',
    ...withDefault(kinds.locations, ''),
  },
  tuners: {
    key: 'tuners',
    argument: 'count',
    summary: 'channels that can be received at a time; an HDHomeRun has its own count',
    ...withDefault(kinds.wholeNumber(1, 1000), '4'),
  },
  tunerIdleSeconds: {
    key: 'tunerIdleSeconds',
    argument: 'seconds',
    summary: "how long a channel stays tuned after a player's last request",
    ...withDefault(kinds.wholeNumber(1, 86_400), '120'),
  },
  timeshiftSizeBytes: {
    key: 'timeshiftSize',
    argument: 'size',
    summary: 'disk space for rewinding live TV, for all channels together',
    ...withDefault(kinds.size, '10GB'),
  },
  guide: {
    key: 'guide',
    argument: 'file-or-url',
    summary: 'an XMLTV programme guide; repeat it for more',
    ...withDefault(kinds.locations, ''),
  },
  storage: {
    key: 'storage',
    argument: 'folder',
    summary: 'a further disk or share to record to; repeat it for more',
    ...withDefault(storage, ''),
  },
  consolePort: {
    key: 'consolePort',
    argument: 'port',
    summary: 'port of the telnet console; 0 turns it off',
    ...withDefault(kinds.wholeNumber(0, 65535), '23000'),
  },
  consoleHost: {
    key: 'consoleHost',
    argument: 'address',
    summary: 'address of the console, which then asks for the admin token',
    kind: kinds.listenAddress,
    defaultText: 'loopback',
    fallback: () => undefined,
  },
  redis: {
    key: 'redis',
    argument: 'url',
    summary: 'the Redis server through which encoding is handed to workers',
    kind: kinds.redisUrl,
    defaultText: 'none',
    fallback: () => undefined,
  },
  server: {
    key: 'server',
    argument: 'url',
    summary: 'where a worker reaches the server',
    kind: kinds.origin,
    defaultText: 'the address that each job names',
    fallback: () => undefined,
  },
  ffmpeg: {
    key: 'ffmpeg',
    argument: 'program',
    summary: 'ffmpeg 5.1 or later',
    ...withDefault(kinds.program, 'ffmpeg'),
  },
  ffprobe: {
    key: 'ffprobe',
    argument: 'program',
    summary: 'ffprobe, which the import command uses',
    kind: kinds.program,
    defaultText: 'beside ffmpeg, else on the PATH',
    fallback: (_cwd, earlier) => ffprobeBeside(earlier.ffmpeg),
  },
  encoder: {
    key: 'encoder',
    argument: 'name',
    summary: `video encoder: ${ENCODER_CHOICES.join(', ')}`,
    ...withDefault(kinds.oneOf(ENCODER_CHOICES), 'auto'),
  },
  deinterlace: {
    key: 'deinterlace',
    argument: 'method',
    summary: 'fast, sharp, or field-rate for 50 or 60 pictures a second',
    ...withDefault(kinds.oneOf(DEINTERLACE_CHOICES), 'fast'),
  },
  renditions: {
    key: 'renditions',
    argument: 'which',
    summary: '"sustained" offers only the renditions that this machine encodes fast enough; "all" offers every one',
    ...withDefault(kinds.oneOf(RENDITION_CHOICES), 'sustained'),
  },
  preparedItems: {
    key: 'preparedItems',
    argument: 'count',
    summary: 'how many items have their start and resume position encoded in idle time; 0 turns it off',
    ...withDefault(kinds.wholeNumber(0, 1000), '12'),
  },
  maxEncoders: {
    key: 'maxEncoders',
    argument: 'count',
    summary: 'how many encoder processes may run at a time',
    kind: kinds.wholeNumber(1, 1024),
    defaultText: 'twice the cores, at least 6',
    fallback: () => Math.max(6, 2 * availableParallelism()),
  },
  encoderTimeoutSeconds: {
    key: 'encoderTimeoutSeconds',
    argument: 'seconds',
    summary: 'how long an encoder may produce no output before it counts as hung',
    ...withDefault(kinds.wholeNumber(1, 3600), '20'),
  },
  rescanSeconds: {
    key: 'rescanSeconds',
    argument: 'seconds',
    summary: 'time between scans for changes that the file system does not announce',
    ...withDefault(kinds.wholeNumber(1, 86_400), '60'),
  },
  preferredLanguages: {
    key: 'preferredLanguages',
    argument: 'codes',
    summary: 'audio languages, most wanted first, such as de,en',
    ...withDefault(kinds.listOf(kinds.language), ''),
  },
  name: {
    key: 'name',
    argument: 'text',
    summary: "the server's name on TVs, or a worker's name on the status page",
    kind: kinds.shortText,
    defaultText: 'Hearthcast on HOSTNAME',
    fallback: () => `Hearthcast on ${hostname().split('.')[0].slice(0, 40)}`,
  },
  discovery: {
    key: 'discovery',
    argument: 'on|off',
    summary: 'whether TVs can find the server',
    ...withDefault(kinds.onOrOff, 'on'),
  },
  interfaces: {
    key: 'interfaces',
    argument: 'names',
    summary: 'network interfaces on which TVs can find the server, such as eth0',
    kind: kinds.listOf(kinds.shortText),
    defaultText: 'all with a private address',
    fallback: () => [],
  },
  advertisedAddress: {
    key: 'advertisedAddress',
    argument: 'address',
    summary: 'the address, or address:port, at which TVs are told to reach the server',
    kind: kinds.addressAndPort,
    defaultText: "each interface's own",
    fallback: () => undefined,
  },
  allowedHosts: {
    key: 'allowedHosts',
    argument: 'names',
    summary: 'further host names by which the server is reached',
    ...withDefault(kinds.listOf(kinds.hostName), ''),
  },
  allowedOrigins: {
    key: 'allowedOrigins',
    argument: 'origins',
    summary: 'other web pages that may use the streams and the API',
    ...withDefault(kinds.listOf(kinds.origin), ''),
  },
  trustedProxies: {
    key: 'trustedProxies',
    argument: 'addresses',
    summary: 'addresses or ranges of reverse proxies whose forwarding headers are trusted',
    ...withDefault(kinds.listOf(kinds.addressRange), ''),
  },
  // The token has no flag, because every user of the machine can read a command line.
  token: {
    key: 'token',
    summary: 'the admin token',
    kind: kinds.secret,
    defaultText: 'made at first start',
    fallback: () => undefined,
  },
  logLevel: {
    key: 'logLevel',
    argument: 'level',
    summary: LOG_LEVELS.join(', '),
    ...withDefault(kinds.oneOf(LOG_LEVELS), 'info'),
  },
  transformations: {
    key: 'transformations',
    fileOnly: true,
    summary: 'further transformations',
    kind: transformations,
    defaultText: 'none',
    fallback: () => [],
  },
  devices: {
    key: 'devices',
    fileOnly: true,
    summary: 'quirks of DLNA players',
    kind: devices,
    defaultText: 'none',
    fallback: () => [],
  },
};

export const DEFINITIONS: readonly Definition[] = Object.values(SETTINGS);

export const VARIABLE_PREFIX = 'HEARTHCAST_';

/** The settings file cannot name itself, so this setting is not in `SETTINGS`. */
export const CONFIG = { key: 'config', flag: '--config', variable: `${VARIABLE_PREFIX}CONFIG` } as const;

export function flagOf({ key, argument }: Definition): string | undefined {
  return argument && `--${key.replace(/[A-Z]/g, '-$&').toLowerCase()}`;
}

export function variableOf({ key, fileOnly }: Definition): string | undefined {
  return fileOnly ? undefined : VARIABLE_PREFIX + key.replace(/[A-Z]/g, '_$&').toUpperCase();
}
