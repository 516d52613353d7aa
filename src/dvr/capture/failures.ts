/** Why a recording is missing something, in OCAP's terms and in words. */
import { AppError, messageOf, systemCodeOf } from '../../common/errors.js';
import type { ChannelTuning } from '../../live/tuners/channel-tuning.js';
import type { Failure, Leaf } from '../requests/request.js';
import type { FailureReason } from '../requests/states.js';

const failure = (reason: FailureReason, message: string): Failure => ({ reason, message });

export const SERVER_WAS_OFF = failure('POWER_INTERRUPTION', 'The server was not running.');
const NOT_BUFFERED = failure('CONTENT_NOT_FOUND', 'Its start had passed, and was not in the time-shift buffer.');
export const NO_TUNER = failure('INSUFFICIENT_RESOURCES', 'Other recordings had every tuner.');
export const TUNER_TAKEN = failure('TUNED_AWAY', 'Its tuner went to a recording that outranks it.');
export const CHANNEL_GONE = failure('SERVICE_VANISHED', 'Its channel is no longer in any list.');
export const SOURCE_BROKE = failure('TUNING_FAILURE', 'Its source broke off.');
export const STOPPED = failure('USER_STOP', 'It was stopped before its end.');
export const TOO_SLOW = failure(
  'OUT_OF_BANDWIDTH',
  'The time-shift buffer overflowed before the volume had taken it all.',
);
export const LEFT_THE_GUIDE = failure('RESOLUTION_ERROR', 'The guide no longer has it at about that time.');
const VOLUME_GONE = failure('RESOURCES_REMOVED', 'Its volume has been deleted.');
export const FILE_GONE = failure('RESOURCES_REMOVED', 'Its file was moved or deleted, so it went on in a new one.');

/** The reason why a recording started late, or not at all. */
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
    error instanceof AppError ? error.message : `Its file cannot be written (${code || messageOf(error)}).`;
  return {
    failure: code === 'VOLUME_NOT_FOUND' ? VOLUME_GONE : failure(reason, message),
    isFinal: reason === 'SPACE_FULL' || reason === 'ACCESS_WITHDRAWN' || code === 'VOLUME_NOT_FOUND',
  };
}
