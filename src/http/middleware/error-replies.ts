import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import { AppError, type ErrorCode } from '../../common/errors.js';
import { UnsatisfiableRange } from '../replies/byte-range.js';

const RETRY_AFTER_SEC = 2;
const TEMPORARY_FAULTS: ErrorCode[] = [
  'ITEM_NOT_READY',
  'ENCODERS_BUSY',
  'TUNERS_BUSY',
  'SEGMENT_NOT_DUE',
  'TOO_MANY_CONNECTIONS',
];

function clientFaultOf({ statusCode, message }: FastifyError, { routeOptions }: FastifyRequest): AppError {
  if (statusCode !== 413) return new AppError('BAD_REQUEST', message);
  return new AppError('BODY_TOO_LARGE', `The body is too large. Send ${routeOptions.bodyLimit} bytes at most.`);
}

/** Gives every failure the shape `{code, message}`. */
export function sendError(error: FastifyError | AppError, request: FastifyRequest, reply: FastifyReply): void {
  if (reply.raw.destroyed) return;
  const isClientFault = !(error instanceof AppError) && error.statusCode !== undefined && error.statusCode < 500;
  if (!(error instanceof AppError) && !isClientFault) request.log.error({ err: error }, 'A request failed');
  const appError =
    error instanceof AppError
      ? error
      : isClientFault
        ? clientFaultOf(error, request)
        : new AppError('INTERNAL', 'The server had an internal error. Its log has the details.');
  if (appError.code === 'ENCODER_FAILED' && appError.cause)
    request.log.error({ err: appError.cause }, appError.message);
  for (const stale of ['ETag', 'Last-Modified', 'Content-Length']) reply.removeHeader(stale);
  if (appError instanceof UnsatisfiableRange) reply.header('Content-Range', `bytes */${appError.sizeBytes}`);
  if (TEMPORARY_FAULTS.includes(appError.code)) reply.header('Retry-After', RETRY_AFTER_SEC);
  reply
    .code(isClientFault ? (error.statusCode ?? appError.status) : appError.status)
    .type('application/json')
    .header('Cache-Control', 'no-store')
    .send({ code: appError.code, message: appError.message });
}
