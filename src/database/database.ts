import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { AppError, messageOf, systemCodeOf } from '../errors.js';
import { MIGRATIONS } from './migrations.js';

export type Database = Sqlite.Database;

function unusable(message: string, cause?: unknown): AppError {
  return new AppError('DATA_FOLDER_UNUSABLE', message, { cause });
}

function migrate(database: Database): void {
  const format = database.pragma('user_version', { simple: true }) as number;
  if (format > MIGRATIONS.length) throw new Error(`it has format ${format}, from a later Hearthcast than this one`);
  database.transaction(() => {
    for (const migration of MIGRATIONS.slice(format)) database.exec(migration);
    database.pragma(`user_version = ${MIGRATIONS.length}`);
  })();
}

/** Makes the data folder and keeps other servers out of it. The system lifts the lock however this process ends. */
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
    database = new Sqlite(path);
    database.pragma('journal_mode = WAL');
    database.pragma('foreign_keys = ON');
    migrate(database);
    return database;
  } catch (error) {
    database?.close();
    const cure =
      'It was left as it is. Upgrade Hearthcast, restore the file, or move it away to list the library anew.';
    throw unusable(`The database ${path} cannot be opened: ${messageOf(error)}. ${cure}`, error);
  }
}
