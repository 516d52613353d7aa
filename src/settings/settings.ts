import type { LogLevel } from '../common/log.js';
import type { DeviceRule } from './devices.js';
import type { DeviceSetting } from './storage.js';

export const ENCODER_CHOICES = ['auto', 'x264', 'vaapi', 'qsv', 'nvenc', 'videotoolbox'] as const;
export const DEINTERLACE_CHOICES = ['fast', 'sharp', 'field-rate'] as const;
export const RENDITION_CHOICES = ['sustained', 'all'] as const;

/** A transformation from the settings file. */
export interface CustomTransformation {
  /** 1000 or above. Left out, it is derived from the other fields. */
  id?: number;
  /** Left out, it applies to every source. */
  sourceProfile?: string;
  transformedProfile: string;
  /** The most that the video may use, in kb/s. */
  bitrate: number;
  width: number;
  height: number;
}

/** Everything that can be configured, checked and with defaults filled in. Paths are absolute. */
export interface Settings {
  folders: string[];
  /** 0 takes any free port. */
  port: number;
  /** Undefined: every local interface. */
  host: string | undefined;
  data: string;
  segmentSeconds: number;
  cacheSizeBytes: number;
  /** Files and URLs: lists, tuners and single streams. */
  channels: string[];
  /** How many channels of those that are on no HDHomeRun can be received at a time. */
  tuners: number;
  tunerIdleSeconds: number;
  timeshiftSizeBytes: number;
  /** XMLTV files and URLs. */
  guide: string[];
  /** Besides the one in the data folder. */
  storage: DeviceSetting[];
  /** 0 turns the console off. */
  consolePort: number;
  /** Undefined: loopback, with no token. */
  consoleHost: string | undefined;
  /** Undefined: everything is encoded on this machine. */
  redis: string | undefined;
  /** For a worker. Undefined: the address that each job names. */
  server: string | undefined;
  /** The ffmpeg and ffprobe programs: paths, or names to find on the PATH. */
  ffmpeg: string;
  ffprobe: string;
  encoder: (typeof ENCODER_CHOICES)[number];
  deinterlace: (typeof DEINTERLACE_CHOICES)[number];
  renditions: (typeof RENDITION_CHOICES)[number];
  /** How many items have their openings and resume points encoded in idle time. */
  preparedItems: number;
  maxEncoders: number;
  encoderTimeoutSeconds: number;
  rescanSeconds: number;
  /** Audio languages, most wanted first, as ISO 639-1 or 639-2 codes. */
  preferredLanguages: string[];
  /** What TVs call the server. */
  name: string;
  /** Whether it announces itself, and answers searches. */
  discovery: boolean;
  /** Those on which it does. Empty: all that have a private address. */
  interfaces: string[];
  /** Undefined: each interface's own. */
  advertisedAddress: { address: string; port?: number } | undefined;
  allowedHosts: string[];
  allowedOrigins: string[];
  trustedProxies: string[];
  /** Overrides the admin token that is kept in the data folder. */
  token: string | undefined;
  logLevel: LogLevel;
  transformations: CustomTransformation[];
  devices: DeviceRule[];
}
