import { createHash } from 'node:crypto';

/** A short hash of bytes or of JSON data. It is safe to use in URLs and file names. */
export function digest(value: unknown): string {
  const bytes = Buffer.isBuffer(value) ? value : JSON.stringify(value);
  return createHash('sha256').update(bytes).digest('hex').slice(0, 16);
}
