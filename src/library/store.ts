import type { Statement } from 'better-sqlite3';
import type { Database } from '../database/database.js';
import { preference, type Preference } from '../database/preferences.js';
import type { Summary } from './metadata/summary.js';
import type { FoundFile } from './scan/walk.js';

export interface FileRecord extends FoundFile {
  id: string;
  /** A file that is gone is remembered, so that its items are restored as they were if the file comes back. */
  presence: 'present' | 'offline' | 'gone';
  fingerprint: string;
  contentId: string;
  /** The version of the file's stored index, or 0 while it has none. */
  indexVersion: number;
}

/** The recorder's description of an item that it made. It takes precedence over what the stream says. */
export interface Label {
  title: string;
  description: string | null;
  series: string;
}

export interface ItemRecord {
  id: string;
  fileId: string;
  programNumber: number;
  recordedAtMs: number;
  summary: Summary;
  resumeSec: number;
  /** The transformations that are switched on. Null means all of them, including any that are defined later. */
  transformationIds: number[] | null;
  label?: Label;
}

type ItemRow = Omit<ItemRecord, 'summary' | 'transformationIds' | 'label'> & {
  label: string | null;
  summary: string;
  transformationIds: string | null;
};

const FILE_FIELDS = 'id path presence sizeBytes modifiedMs device inode rootInode fingerprint contentId indexVersion';
const ITEM_FIELDS = 'id fileId programNumber recordedAtMs summary resumeSec transformationIds label';

const columnOf = (field: string): string => field.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`);
const listOf = (fields: string, form: (field: string) => string): string => fields.split(' ').map(form).join(', ');

function selectSql(table: string, fields: string): string {
  return `SELECT ${listOf(fields, (field) => `${columnOf(field)} AS ${field}`)} FROM ${table} ORDER BY rowid`;
}

function upsertSql(table: string, fields: string): string {
  return `INSERT INTO ${table} (${listOf(fields, columnOf)}) VALUES (${listOf(fields, (field) => `@${field}`)})
    ON CONFLICT (id) DO UPDATE SET ${listOf(fields, (field) => `${columnOf(field)} = @${field}`)}`;
}

const UPSERT_FILE = upsertSql('files', FILE_FIELDS);
const UPSERT_ITEM = upsertSql('items', ITEM_FIELDS);

/** The library's records: all in memory, with every change written through to SQLite. */
export class Store {
  readonly files = new Map<string, FileRecord>();
  readonly items = new Map<string, ItemRecord>();
  private readonly statements = new Map<string, Statement>();
  private readonly defaults: Preference<number[] | null>;
  /** Runs the changes in one transaction. */
  readonly atomically: (changes: () => void) => void;

  constructor(private readonly database: Database) {
    this.defaults = preference(database, 'transformations');
    this.atomically = database.transaction((changes: () => void) => changes());
    for (const file of database.prepare<[], FileRecord>(selectSql('files', FILE_FIELDS)).iterate()) {
      this.files.set(file.id, file);
    }
    for (const row of database.prepare<[], ItemRow>(selectSql('items', ITEM_FIELDS)).iterate()) {
      const transformationIds = JSON.parse(row.transformationIds ?? 'null');
      const label = JSON.parse(row.label ?? 'null') ?? undefined;
      this.items.set(row.id, { ...row, summary: JSON.parse(row.summary), transformationIds, label });
    }
  }

  itemsOf(file: FileRecord): ItemRecord[] {
    const ids = this.prepared<string>('SELECT id FROM items WHERE file_id = ? ORDER BY rowid');
    return ids
      .pluck()
      .all(file.id)
      .flatMap((id) => this.items.get(id) ?? []);
  }

  saveFile(file: FileRecord, changes: Partial<FileRecord> = {}): void {
    this.prepared(UPSERT_FILE).run({ ...file, ...changes });
    this.files.set(file.id, Object.assign(file, changes));
  }

  saveItem(item: ItemRecord, changes: Partial<ItemRecord> = {}): void {
    const { summary, transformationIds, label, ...row } = { ...item, ...changes };
    const json = {
      summary: JSON.stringify(summary),
      label: label ? JSON.stringify(label) : null,
      transformationIds: transformationIds && JSON.stringify(transformationIds),
    };
    this.prepared(UPSERT_ITEM).run({ ...row, ...json });
    this.items.set(item.id, Object.assign(item, changes));
  }

  deleteItem({ id }: ItemRecord): void {
    this.prepared('DELETE FROM items WHERE id = ?').run(id);
    this.items.delete(id);
  }

  deleteFile(file: FileRecord): void {
    for (const item of this.itemsOf(file)) this.deleteItem(item);
    this.prepared('DELETE FROM files WHERE id = ?').run(file.id);
    this.files.delete(file.id);
  }

  /** The transformations that new items get. Null means all of them. */
  get defaultTransformationIds(): number[] | null {
    return this.defaults.get() ?? null;
  }

  set defaultTransformationIds(ids: number[] | null) {
    this.defaults.set(ids);
  }

  private prepared<Row>(sql: string): Statement<unknown[], Row> {
    if (!this.statements.has(sql)) this.statements.set(sql, this.database.prepare(sql));
    return this.statements.get(sql) as Statement<unknown[], Row>;
  }
}
