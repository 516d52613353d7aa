import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { AppError, messageOf, systemCodeOf } from '../common/errors.js';
import { replaceFileSync } from '../common/replace-file.js';
import { MIGRATIONS } from './migrations.js';

export type Database = Sqlite.Database;

function unusable(message: string, cause?: unknown): AppError {
  return new AppError('DATA_FOLDER_UNUSABLE', message, { cause });
}

/** A database's format is the number of migrations that have been applied to it. */
const formatOf = (database: Database): number => database.pragma('user_version', { simple: true }) as number;

function faultIn(database: Database): string | undefined {
  const format = formatOf(database);
  if (format > MIGRATIONS.length) return `it has format ${format}, from a later Hearthcast than this one`;
  const verdict = database.pragma('integrity_check(1)', { simple: true }) as string;
  return verdict === 'ok' ? undefined : `it is damaged (${verdict.split('\n').at(-1)})`;
}

/**
 * Throws if the database is damaged or too new. It is opened read-only so that such a file stays untouched: a writable
 * connection would merge the journal into it on closing.
 */
function checkUsable(path: string): void {
  const database = new Sqlite(path, { readonly: true });
  try {
    const fault = faultIn(database);
    if (fault) throw new Error(fault);
  } finally {
    database.close();
  }
}

function backUp(database: Database, path: string): void {
  try {
    replaceFileSync(path, (temporaryPath) => {
      // SQLite refuses to write over a file that a killed server has left.
      rmSync(temporaryPath, { force: true });
      database.prepare('VACUUM INTO ?').run(temporaryPath);
    });
  } catch (error) {
    throw unusable(
      `The backup to ${path} failed (${messageOf(error)}), so the database was not upgraded and is unchanged. ` +
        'Free some space in that folder, and start Hearthcast again.',
      error,
    );
  }
}

function migrate(database: Database): void {
  const format = formatOf(database);
  if (format === MIGRATIONS.length) return;
  if (format > 0) backUp(database, `${database.name}.format-${format}`);
  database.transaction(() => {
    for (const migration of MIGRATIONS.slice(format)) database.exec(migration);
    database.pragma(`user_version = ${MIGRATIONS.length}`);
  })();
}

/** Creates the data folder and locks other servers out of it. The system releases the lock even after a crash. */
export function lockDataFolder(folder: string): { close(): void } {
  try {
    mkdirSync(folder, { recursive: true });
    const lock = new Sqlite(join(folder, 'lock'), { timeout: 1000 });
    lock.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
    return lock;
  } catch (error) {
    throw systemCodeOf(error) === 'SQLITE_BUSY'
      ? unusable(`Another Hearthcast is using the data folder ${folder}. Stop it, or give this one its own --data.`)
      : unusable(`The data folder ${folder} cannot be written (${messageOf(error)}). Name another with --data.`, error);
  }
}

export function openDatabase(folder: string): Database {
  const path = join(folder, 'hearthcast.db');
  let database: Database | undefined;
  try {
    if (existsSync(path)) checkUsable(path);
    database = new Sqlite(path);
    database.pragma('journal_mode = WAL');
    database.pragma('foreign_keys = ON');
    migrate(database);
    return database;
  } catch (error) {
    database?.close();
    if (error instanceof AppError) throw error;
    const advice =
      'It was left as it is. Upgrade Hearthcast, restore a backup, or move hearthcast.db* away to start with an ' +
      'empty database. In that case recordings stay on their disks, but schedules and resume positions are lost.';
    throw unusable(`The database ${path} cannot be opened: ${messageOf(error)}. ${advice}`, error);
  }
}
