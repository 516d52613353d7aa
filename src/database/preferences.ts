import type { Database } from './database.js';

/** One small value that outlives a restart. It is stored as JSON. */
export interface Preference<T> {
  get(): T | undefined;
  set(value: T): void;
}

export function preference<T>(database: Database, name: string): Preference<T> {
  const select = database.prepare<[string], string>('SELECT value FROM preferences WHERE name = ?').pluck();
  const replace = database.prepare('REPLACE INTO preferences VALUES (?, ?)');
  return {
    get: () => JSON.parse(select.get(name) ?? 'null') ?? undefined,
    set: (value) => void replace.run(name, JSON.stringify(value)),
  };
}
