import { randomBytes } from 'node:crypto';
import type { Statement } from 'better-sqlite3';
import type { Database } from './database.js';

export const newId = (): string => randomBytes(8).toString('hex');

/** A table of JSON records. All are held in memory, oldest first, and every change is written to the database. */
export class Records<T extends { id: string }> {
  private readonly byId = new Map<string, T>();
  private readonly upsert: Statement;
  private readonly deletion: Statement;

  constructor(database: Database, table: string) {
    this.upsert = database.prepare(
      `INSERT INTO ${table} VALUES (?, ?) ON CONFLICT (id) DO UPDATE SET content = excluded.content`,
    );
    this.deletion = database.prepare(`DELETE FROM ${table} WHERE id = ?`);
    const selectAll = database.prepare<[], string>(`SELECT content FROM ${table} ORDER BY rowid`).pluck();
    for (const content of selectAll.iterate()) {
      const record: T = JSON.parse(content);
      this.byId.set(record.id, record);
    }
  }

  get all(): T[] {
    return [...this.byId.values()];
  }

  get count(): number {
    return this.byId.size;
  }

  get(id: string | null | undefined): T | undefined {
    return this.byId.get(id ?? '');
  }

  /** Stores the record with `changes`. They are applied to the object itself only after the write has succeeded. */
  save(record: T, changes: Partial<T> = {}): T {
    this.upsert.run(record.id, JSON.stringify({ ...record, ...changes }));
    this.byId.set(record.id, Object.assign(record, changes));
    return record;
  }

  delete({ id }: T): void {
    this.deletion.run(id);
    this.byId.delete(id);
  }
}
