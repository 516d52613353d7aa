/** Every error that a client or an operator can meet, with its HTTP status. docs/reference/api.md explains each one. */
export const ERROR_STATUS = {
  BAD_REQUEST: 400,
  ALLOCATION_NOT_ALLOWED: 400,
  CONFIRMATION_REQUIRED: 400,
  DURATION_NOT_ALLOWED: 400,
  PROFILE_NOT_SEGMENTED: 400,
  PROFILE_NOT_SUPPORTED: 400,
  SOURCE_UNREADABLE: 400,
  UNKNOWN_TRANSFORMATION: 400,
  TOKEN_REQUIRED: 401,
  LINK_INVALID: 403,
  HOST_NOT_ALLOWED: 403,
  ORIGIN_NOT_ALLOWED: 403,
  NOT_CONTEXT_OWNER: 403,
  NOT_PERMITTED: 403,
  VOLUME_CLOSED: 403,
  NOT_FOUND: 404,
  APPLICATION_NOT_FOUND: 404,
  CURSOR_NOT_FOUND: 404,
  DEVICE_NOT_FOUND: 404,
  PROGRAMME_NOT_FOUND: 404,
  RECORDING_NOT_FOUND: 404,
  RUN_NOT_FOUND: 404,
  VOLUME_NOT_FOUND: 404,
  CHANNEL_NOT_FOUND: 404,
  CONTEXT_NOT_FOUND: 404,
  ITEM_NOT_FOUND: 404,
  RENDITION_NOT_FOUND: 404,
  SEGMENT_OUT_OF_RANGE: 404,
  SEGMENT_NOT_DUE: 404,
  STREAM_CHANGED: 404,
  TRANSFORMATION_OFF: 404,
  MODE_NOT_OFFERED: 406,
  CHANNEL_NOT_SELECTED: 409,
  ALREADY_EXISTS: 409,
  LIMIT_REACHED: 409,
  WRONG_STATE: 409,
  SEGMENT_EXPIRED: 410,
  FRAGMENT_NOT_DUE: 412,
  SUBSCRIPTION_INVALID: 412,
  BODY_TOO_LARGE: 413,
  RANGE_NOT_SATISFIABLE: 416,
  ITEM_UNPLAYABLE: 422,
  INTERNAL: 500,
  ENCODER_FAILED: 502,
  CHANNEL_UNAVAILABLE: 502,
  ITEM_OFFLINE: 503,
  ITEM_NOT_READY: 503,
  ENCODERS_BUSY: 503,
  TUNERS_BUSY: 503,
  TOO_MANY_CONNECTIONS: 503,
  TOO_MANY_CONTEXTS: 503,
  TOO_MANY_SUBSCRIPTIONS: 503,
  SHUTTING_DOWN: 503,
  DEVICE_NOT_READY: 503,
  SPACE_FULL: 507,
  // These errors stop a command. None of them is sent over HTTP.
  BAD_SETTING: 500,
  CANNOT_LISTEN: 500,
  DATA_FOLDER_UNUSABLE: 500,
  FFMPEG_UNUSABLE: 500,
  IMPORT_FAILED: 500,
} as const;

export type ErrorCode = keyof typeof ERROR_STATUS;

/** An expected failure. Its message names the cause and the cure, and is fit to show to a person. */
export class AppError extends Error {
  readonly status: number;

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
    this.name = 'AppError';
    this.status = ERROR_STATUS[code];
  }
}

export const shuttingDown = (): AppError =>
  new AppError('SHUTTING_DOWN', 'The server is stopping. Try again when it is back.');

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The code of a failed system call, such as `ENOENT`. */
export function systemCodeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}
