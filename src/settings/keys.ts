import { AppError } from '../common/errors.js';

export function isMap(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/**
 * Ignores case and separators, so that a key may be spelled like its flag (`cache-size`) or variable (`CACHE_SIZE`).
 */
function normalizeKey(key: string): string {
  return key.toLowerCase().replace(/[-_]/g, '');
}

/**
 * Returns the entries of a map from the settings file, with each key spelled as in `known`. A key with no value is left
 * out. Throws for a key that is unknown or given twice.
 */
export function readKeys(map: Record<string, unknown>, known: readonly string[], place: string): Map<string, unknown> {
  const spellings = new Map<string, string>();
  const entries = new Map<string, unknown>();
  for (const [spelling, value] of Object.entries(map)) {
    const key = known.find((candidate) => normalizeKey(candidate) === normalizeKey(spelling));
    if (key === undefined) {
      throw new AppError('BAD_SETTING', `"${spelling}" in ${place} is unknown. The keys are ${known.join(', ')}.`);
    }
    if (spellings.has(key)) {
      const message = `"${spellings.get(key)}" and "${spelling}" in ${place} are the same setting. Keep one of them.`;
      throw new AppError('BAD_SETTING', message);
    }
    spellings.set(key, spelling);
    if (value !== null) entries.set(key, value);
  }
  return entries;
}
