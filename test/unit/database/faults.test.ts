import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { describe, expect, it } from 'vitest';
import { openDatabase } from '../../../src/database/database.js';
import { MIGRATIONS } from '../../../src/database/migrations.js';
import { IndexFiles } from '../../../src/library/index/index-files.js';
import { tempFolder } from '../../support/temp.js';

function stored(format: number) {
  const folder = tempFolder('data');
  const path = join(folder, 'hearthcast.db');
  const database = new Sqlite(path);
  database.exec(`PRAGMA journal_mode = WAL; ${MIGRATIONS.slice(0, format).join(';')}; PRAGMA user_version = ${format}`);
  for (let i = 0; i < 100; i++) database.prepare('INSERT INTO preferences VALUES (?, ?)').run(`${i}`, 'x'.repeat(500));
  return { folder, path, database };
}

describe('a database', () => {
  it.each([
    ['has lost a page', (bytes) => bytes.fill(0, bytes.length - 4096)],
    ['is cut short', (bytes) => bytes.subarray(0, bytes.length / 2)],
    ['is something else', () => Buffer.from('Not a database. '.repeat(100))],
  ])('that %s is refused with advice, and left as it is', (_, damage) => {
    const { folder, path, database } = stored(MIGRATIONS.length);
    database.close();
    const damaged = damage(readFileSync(path));
    writeFileSync(path, damaged);
    expect(() => openDatabase(folder)).toThrow(/(damaged|malformed|not a database).*restore a backup/);
    expect(readFileSync(path).equals(damaged)).toBe(true);
  });

  it('from a later release is refused, and not even its journal is moved into it', () => {
    const { path, database } = stored(99);
    const folder = tempFolder('crashed');
    const names = ['hearthcast.db', 'hearthcast.db-wal'];
    for (const name of names) copyFileSync(path.replace(names[0], name), join(folder, name));
    database.close();
    const contents = () => names.map((name) => readFileSync(join(folder, name), 'base64'));
    const before = contents();
    expect(() => openDatabase(folder)).toThrow(/format 99.*Upgrade Hearthcast/);
    expect(contents()).toEqual(before);
  });

  it('is backed up before it is migrated, with what was only in its journal', () => {
    const { folder, path, database } = stored(3);
    openDatabase(folder).close();
    database.close();
    const backup = new Sqlite(`${path}.format-3`);
    expect(backup.pragma('user_version', { simple: true })).toBe(3);
    expect(backup.prepare('SELECT count(*) FROM preferences').pluck().get()).toBe(100);
    backup.close();
    openDatabase(folder).close();
    expect(readdirSync(folder).sort()).toEqual(['hearthcast.db', 'hearthcast.db.format-3']);
  });

  it('is not migrated if it cannot be backed up', () => {
    const { folder, path, database } = stored(3);
    mkdirSync(`${path}.format-3`);
    expect(() => openDatabase(folder)).toThrow(/The backup .* failed/);
    expect(database.pragma('user_version', { simple: true })).toBe(3);
    database.close();
  });
});

it('a stored index with one wrong digit is not used', async () => {
  const folder = tempFolder('indexes');
  const files = new IndexFiles(folder);
  const path = join(folder, 'a.json');
  await files.save('a', { scannedBytes: 188_000 });
  expect(await files.load('a')).toEqual({ scannedBytes: 188_000 });
  writeFileSync(path, readFileSync(path, 'utf8').replace('188000', '189000'));
  expect(await files.load('a')).toBeUndefined();
});
