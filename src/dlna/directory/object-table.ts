import Sqlite, { type Statement } from 'better-sqlite3';
import { LRUCache } from 'lru-cache';
import { folded } from '../../common/text-search.js';
import type { Condition } from './search-criteria.js';

export interface DirectoryObject {
  id: string;
  parentId: string;
  class: string;
  title: string;
  /** The id of the item or channel that the object plays. It is null for a container. */
  mediaId: string | null;
  /** If the object is a reference to an object in another container, this is that object's id. */
  refId: string | null;
}

export interface NewObject extends DirectoryObject {
  /** If the player asks for no order, siblings are sorted by rank and then by title. */
  rank: number;
  description?: string | null;
  date?: string;
  durationSec?: number;
  sizeBytes?: number;
}

export interface Paging {
  /** The terms of an ORDER BY. */
  order: string | undefined;
  offset: number;
  limit: number;
}

export interface Page {
  objects: DirectoryObject[];
  total: number;
}

const SCHEMA = `
  PRAGMA journal_mode = OFF;
  PRAGMA cache_size = -8000;
  CREATE TABLE objects (
    id TEXT NOT NULL UNIQUE, parent_id TEXT NOT NULL, class TEXT NOT NULL, title TEXT NOT NULL, media_id TEXT,
    ref_id TEXT, rank INTEGER NOT NULL, folded_title TEXT NOT NULL, sort_title TEXT NOT NULL, folded_description TEXT,
    date TEXT, duration_sec REAL, size_bytes INTEGER
  );
  CREATE INDEX by_rank ON objects (parent_id, rank, sort_title);
  CREATE INDEX by_title ON objects (parent_id, sort_title);
  CREATE INDEX by_date ON objects (parent_id, date);
  CREATE INDEX containers ON objects (parent_id) WHERE media_id IS NULL;
  CREATE INDEX newest ON objects (date) WHERE ref_id IS NULL AND date IS NOT NULL;`;

const FIELDS = 'id, parent_id AS parentId, class, title, media_id AS mediaId, ref_id AS refId';
const DEFAULT_ORDER = 'rank, sort_title, rowid';
const DESCENDANTS = `parent_id IN (
  WITH RECURSIVE inside (id) AS (
    VALUES (?) UNION SELECT objects.id FROM objects JOIN inside ON parent_id = inside.id WHERE media_id IS NULL
  ) SELECT id FROM inside)`;

/** Pads numbers with zeros, so that "Part 2" sorts before "Part 10". */
const sortKeyOf = (foldedTitle: string): string => foldedTitle.replace(/\d+/g, (digits) => digits.padStart(12, '0'));

/**
 * The tree that TVs browse. It is kept in a temporary database, so that a page costs the same however large the tree
 * is.
 */
export class ObjectTable {
  private readonly database = new Sqlite('').exec(SCHEMA);
  private readonly statements = new LRUCache<string, Statement>({ max: 100 });
  private readonly childCounts = new Map<string, number>();
  readonly atomically = this.database.transaction((changes: () => void) => changes());

  get(id: string): DirectoryObject | undefined {
    return this.prepared<DirectoryObject>(`SELECT ${FIELDS} FROM objects WHERE id = ?`).get(id);
  }

  childCount(id: string): number {
    const count = this.childCounts.get(id) ?? this.count('parent_id = ?', [id]);
    this.childCounts.set(id, count);
    return count;
  }

  children(id: string, paging: Paging): Page {
    return { objects: this.select('parent_id = ?', [id], paging), total: this.childCount(id) };
  }

  /** Searches all descendants of a container. */
  search(id: string, { sql, values }: Condition, paging: Paging): Page {
    const where = `${DESCENDANTS} AND (${sql})`;
    const bound = [id, ...values];
    return { objects: this.select(where, bound, paging), total: this.count(where, bound) };
  }

  /** Gives the ids of the newest objects that have a date and are not references. */
  newestIds(count: number): string[] {
    const sql = 'SELECT id FROM objects WHERE ref_id IS NULL AND date IS NOT NULL ORDER BY date DESC LIMIT ?';
    return this.prepared<string>(sql).pluck().all(count);
  }

  put({ id, parentId, class: upnpClass, title, mediaId, refId, rank, ...details }: NewObject): void {
    const { description, date, durationSec, sizeBytes } = details;
    const foldedTitle = folded(title);
    // A replaced object keeps its rowid, because ties are ordered by rowid.
    const sql = `REPLACE INTO objects (rowid, id, parent_id, class, title, media_id, ref_id, rank, folded_title, sort_title,
        folded_description, date, duration_sec, size_bytes)
      VALUES ((SELECT rowid FROM objects WHERE id = ?), ${Array(13).fill('?').join()})`;
    this.prepared(sql).run(
      ...[id, id, parentId, upnpClass, title, mediaId, refId, rank, foldedTitle, sortKeyOf(foldedTitle)],
      ...[description && folded(description), date, durationSec, sizeBytes],
    );
    this.childCounts.clear();
  }

  remove(id: string): void {
    this.prepared('DELETE FROM objects WHERE id = ?').run(id);
    this.childCounts.clear();
  }

  close(): void {
    this.database.close();
  }

  private count(where: string, values: unknown[]): number {
    return this.prepared<number>(`SELECT count(*) FROM objects WHERE ${where}`).pluck().get(values) ?? 0;
  }

  private select(
    where: string,
    values: unknown[],
    { order = DEFAULT_ORDER, offset, limit }: Paging,
  ): DirectoryObject[] {
    const sql = `SELECT ${FIELDS} FROM objects WHERE ${where} ORDER BY ${order} LIMIT ? OFFSET ?`;
    return this.prepared<DirectoryObject>(sql).all(values, limit, offset);
  }

  private prepared<Row>(sql: string): Statement<unknown[], Row> {
    if (!this.statements.has(sql)) this.statements.set(sql, this.database.prepare(sql));
    return this.statements.get(sql) as Statement<unknown[], Row>;
  }
}
