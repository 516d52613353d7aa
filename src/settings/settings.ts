import type { LogLevel } from '../common/log.js';
import type { DeviceRule } from './devices.js';
import type { DeviceSetting } from './storage.js';

export const ENCODER_CHOICES = ['auto', 'x264', 'vaapi', 'qsv', 'nvenc', 'videotoolbox'] as const;
export const DEINTERLACE_CHOICES = ['fast', 'sharp', 'field-rate'] as const;
export const RENDITION_CHOICES = ['sustained', 'all'] as const;

/** A transformation from the settings file. */
export interface CustomTransformation {
  /** 1000 or above. If it is left out, it is derived from the other fields. */
  id?: number;
  /** If this is left out, the transformation applies to every source. */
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
  /** The address to listen on, or undefined for every interface. */
  host: string | undefined;
  data: string;
  segmentSeconds: number;
  cacheSizeBytes: number;
  /** The paths and URLs of channel lists, HDHomeRuns and single streams. */
  channels: string[];
  /** How many channels can be received at a time. Channels on an HDHomeRun do not count, as it has its own tuners. */
  tuners: number;
  tunerIdleSeconds: number;
  timeshiftSizeBytes: number;
  /** XMLTV files and URLs. */
  guide: string[];
  /** The storage devices to record to, in addition to the one in the data folder. */
  storage: DeviceSetting[];
  /** 0 turns the console off. */
  consolePort: number;
  /** If this is undefined, the console listens on loopback and asks for no token. */
  consoleHost: string | undefined;
  /** The URL of the Redis that workers use. If it is undefined, everything is encoded on this machine. */
  redis: string | undefined;
  /** Where a worker reaches the server. If it is undefined, the worker uses the address that each job names. */
  server: string | undefined;
  /** The ffmpeg and ffprobe programs: paths, or names to find on the PATH. */
  ffmpeg: string;
  ffprobe: string;
  encoder: (typeof ENCODER_CHOICES)[number];
  deinterlace: (typeof DEINTERLACE_CHOICES)[number];
  renditions: (typeof RENDITION_CHOICES)[number];
  /** For how many items the first segments, and those at the resume position, are encoded in idle time. */
  preparedItems: number;
  maxEncoders: number;
  encoderTimeoutSeconds: number;
  rescanSeconds: number;
  /** Audio languages, most wanted first, as ISO 639-1 or 639-2 codes. */
  preferredLanguages: string[];
  /** What TVs call the server. */
  name: string;
  /** Whether the server announces itself over SSDP, and answers searches. */
  discovery: boolean;
  /** The network interfaces for discovery. An empty list means all that have a private address. */
  interfaces: string[];
  /** The address that discovery gives to TVs. If it is undefined, each interface gives its own. */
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
