import { DateTime } from 'luxon';
import { AppError } from '../../common/errors.js';

/**
 * Parses an ISO 8601 time. The zone is required, or the time could mean one thing to the caller and another to the
 * server.
 */
export function readTime(text: string, field: string): number {
  // In a query, an unescaped "+" has become a space.
  const iso = text.replace(/(?<=\d) (?=\d\d(:?\d\d)?$)/, '+');
  const timeMs = /^\d{4}.*T.*(Z|[+-]\d\d(:?\d\d)?)$/i.test(iso) ? DateTime.fromISO(iso).toMillis() : NaN;
  if (!Number.isNaN(timeMs)) return timeMs;
  throw new AppError('BAD_REQUEST', `"${field}" must be a time like 2026-03-01T20:15:00Z, with its zone.`);
}

export const readOptionalTime = (text: string | null | undefined, field: string): number | undefined =>
  typeof text === 'string' ? readTime(text, field) : undefined;

export const isoOf = (timeMs: number): string => new Date(timeMs).toISOString();

export const isoOrNull = (timeMs: number | undefined): string | null =>
  timeMs !== undefined && Number.isFinite(timeMs) ? isoOf(timeMs) : null;
