import { createHash } from 'node:crypto';

/** A short name for bytes or plain data, fit for URLs and file names. */
export function digest(value: unknown): string {
  const bytes = Buffer.isBuffer(value) ? value : JSON.stringify(value);
  return createHash('sha256').update(bytes).digest('hex').slice(0, 16);
}
