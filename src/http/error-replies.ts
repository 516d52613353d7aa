import type { FastifyError, FastifyReply, FastifyRequest, FastifySchemaValidationError } from 'fastify';
import { AppError } from '../errors.js';

const RETRY_AFTER_SEC = 2;

export function validationError([fault]: FastifySchemaValidationError[], part: string): Error {
  const place = part === 'querystring' ? 'query' : part;
  const field = fault.instancePath.slice(1).replaceAll('/', '.');
  const { allowedValues } = fault.params;
  const allowed = Array.isArray(allowedValues) ? `: ${allowedValues.join(', ')}` : '';
  return new Error(`${field ? `"${field}" in the ${place}` : `The ${place}`} ${fault.message}${allowed}.`);
}

/** Gives every failure the shape `{code, message}`. */
export function sendError(error: FastifyError | AppError, request: FastifyRequest, reply: FastifyReply): void {
  if (reply.raw.destroyed) return;
  const isClientFault = !(error instanceof AppError) && error.statusCode !== undefined && error.statusCode < 500;
  if (!(error instanceof AppError) && !isClientFault) request.log.error({ err: error }, 'A request failed');
  const known =
    error instanceof AppError
      ? error
      : isClientFault
        ? new AppError('BAD_REQUEST', error.message)
        : new AppError('INTERNAL', 'The server met a fault of its own. Its log has the details.');
  for (const stale of ['ETag', 'Last-Modified', 'Content-Length']) reply.removeHeader(stale);
  if (known.code === 'ITEM_NOT_READY') reply.header('Retry-After', RETRY_AFTER_SEC);
  reply
    .code(isClientFault ? (error.statusCode ?? known.status) : known.status)
    .type('application/json')
    .header('Cache-Control', 'no-store')
    .send({ code: known.code, message: known.message });
}
