import { AppError } from '../../common/errors.js';
import type { Request } from './request.js';

const MAX_KEYS = 64;
const MAX_BYTES = 64 * 1024;

/** Returns a request's application data with one key set. An undefined value removes the key. */
export function withAppData({ appData }: Request, key: string, value: unknown): Request['appData'] {
  const others = Object.entries(appData).filter(([name]) => name !== key);
  const changed = Object.fromEntries(value === undefined ? others : [...others, [key, value]]);
  if (others.length < MAX_KEYS && Buffer.byteLength(JSON.stringify(changed)) <= MAX_BYTES) return changed;
  throw new AppError(
    'LIMIT_REACHED',
    `A request holds up to ${MAX_KEYS} keys and ${MAX_BYTES / 1024} KB of data. Remove some.`,
  );
}
