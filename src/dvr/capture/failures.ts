/** The reasons why a recording can miss something. Each has OCAP's code, and a sentence for the user. */
import { AppError, messageOf, systemCodeOf } from '../../common/errors.js';
import type { ChannelTuning } from '../../live/tuners/channel-tuning.js';
import type { Failure, Leaf } from '../requests/request.js';
import type { FailureReason } from '../requests/states.js';

const failure = (reason: FailureReason, message: string): Failure => ({ reason, message });

export const SERVER_WAS_OFF = failure('POWER_INTERRUPTION', 'The server was not running.');
const NOT_BUFFERED = failure(
  'CONTENT_NOT_FOUND',
  'The programme had already begun, and its start was not in the time-shift buffer.',
);
export const NO_TUNER = failure('INSUFFICIENT_RESOURCES', 'Other recordings were using all the tuners.');
export const TUNER_TAKEN = failure('TUNED_AWAY', 'The tuner was given to a recording that outranks this one.');
export const CHANNEL_GONE = failure('SERVICE_VANISHED', 'The channel is no longer in any channel list.');
export const SOURCE_BROKE = failure('TUNING_FAILURE', "The channel's stream was interrupted.");
export const STOPPED = failure('USER_STOP', 'It was stopped before its end.');
export const TOO_SLOW = failure(
  'OUT_OF_BANDWIDTH',
  'The time-shift buffer overflowed before its contents could be copied to the volume.',
);
export const LEFT_THE_GUIDE = failure(
  'RESOLUTION_ERROR',
  'The guide no longer lists the programme at or near that time.',
);
const VOLUME_GONE = failure('RESOURCES_REMOVED', "The recording's volume has been deleted.");
export const FILE_GONE = failure(
  'RESOURCES_REMOVED',
  'The file was moved or deleted, so the recording went on in a new file.',
);

/** Why a recording started late, or not at all. If it was booked in time, the server must have been off. */
export const latenessOf = ({ bookedAtMs, startMs }: Leaf): Failure =>
  bookedAtMs < startMs ? SERVER_WAS_OFF : NOT_BUFFERED;

export function sourceFailure({ fault, channel }: ChannelTuning): Failure {
  let reason: FailureReason = 'TUNING_FAILURE';
  if (fault?.isBusy) reason = 'INSUFFICIENT_RESOURCES';
  else if (fault?.isScrambled) reason = 'CA_REFUSAL';
  return failure(reason, `"${channel.name}" cannot be received: ${fault?.message ?? 'no picture comes'}.`);
}

const REASONS: Partial<Record<string, FailureReason>> = {
  SPACE_FULL: 'SPACE_FULL',
  ENOSPC: 'SPACE_FULL',
  EDQUOT: 'SPACE_FULL',
  EFBIG: 'SPACE_FULL',
  VOLUME_CLOSED: 'ACCESS_WITHDRAWN',
  VOLUME_NOT_FOUND: 'RESOURCES_REMOVED',
  DEVICE_NOT_READY: 'RESOURCES_REMOVED',
  EIO: 'RESOURCES_REMOVED',
  ENOENT: 'RESOURCES_REMOVED',
  EROFS: 'RESOURCES_REMOVED',
  ESTALE: 'RESOURCES_REMOVED',
} as const;

export interface StorageFailure {
  failure: Failure;
  /** True if waiting would not help, so the recording ends. */
  isFinal: boolean;
}

/** Explains an error from writing a recording. */
export function storageFailure(error: unknown): StorageFailure {
  const code = systemCodeOf(error) ?? '';
  const reason = REASONS[code] ?? 'REASON_NOT_KNOWN';
  const message =
    error instanceof AppError ? error.message : `The recording's file cannot be written (${code || messageOf(error)}).`;
  return {
    failure: code === 'VOLUME_NOT_FOUND' ? VOLUME_GONE : failure(reason, message),
    isFinal: reason === 'SPACE_FULL' || reason === 'ACCESS_WITHDRAWN' || code === 'VOLUME_NOT_FOUND',
  };
}
