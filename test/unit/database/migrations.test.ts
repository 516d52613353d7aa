import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { describe, expect, it } from 'vitest';
import { openDatabase } from '../../../src/database/database.js';
import { MIGRATIONS } from '../../../src/database/migrations.js';
import { Records } from '../../../src/database/records.js';
import { Store } from '../../../src/library/store.js';
import { tempFolder } from '../../support/temp.js';

describe('a database of format 1', () => {
  it('keeps its items, resume positions and switches, and has its files indexed anew', () => {
    const folder = tempFolder('data');
    const old = new Sqlite(join(folder, 'hearthcast.db'));
    old.exec(`${MIGRATIONS[0]}; PRAGMA user_version = 1;
      INSERT INTO files VALUES ('f', x'2f612e7473', 'present', 188, 1, '1', '2', '3', 'print', 'content', 2);
      INSERT INTO items VALUES ('i', 'f', 1, 5000, '{"durationSec":60}', 12.5, '[101]');
      INSERT INTO preferences VALUES ('transformations', '[102]')`);
    old.close();
    const database = openDatabase(folder);
    const store = new Store(database);
    expect(store.items.get('i')).toMatchObject({
      resumeSec: 12.5,
      transformationIds: [101],
      summary: { durationSec: 60 },
    });
    expect(store.files.get('f')).toMatchObject({ path: Buffer.from('/a.ts'), contentId: 'content', indexVersion: 0 });
    expect(store.defaultTransformationIds).toEqual([102]);
    database.close();
  });
});

describe('a database from before the recorder', () => {
  it('keeps every row, and can then store labels and recording requests', () => {
    const folder = tempFolder('data');
    const old = new Sqlite(join(folder, 'hearthcast.db'));
    old.exec(`${MIGRATIONS.slice(0, 3).join(';')}; PRAGMA user_version = 3;
      INSERT INTO files VALUES ('f', x'2f612e7473', 'present', 188, 1, '1', '2', '3', 'print', 'content', 2);
      INSERT INTO items VALUES ('i', 'f', 1, 5000, '{"durationSec":60}', 12.5, '[101]');
      INSERT INTO preferences VALUES ('dlnaUuid', '"uuid"');
      INSERT INTO channel_lists VALUES ('list', '{"entries":[]}')`);
    const rowsIn = (database) =>
      ['files', 'items', 'preferences', 'channel_lists'].map((table) =>
        database.prepare(`SELECT * FROM ${table}`).all(),
      );
    const before = rowsIn(old);
    old.close();
    const database = openDatabase(folder);
    expect(rowsIn(database)).toMatchObject(before);
    const store = new Store(database);
    const label = { title: 'A', description: null, series: 'A' };
    store.saveItem(store.items.get('i'), { label });
    new Records(database, 'requests').save({ id: 'r' });
    expect(new Store(database).items.get('i')).toMatchObject({ resumeSec: 12.5, label });
    expect(new Records(database, 'requests').all).toEqual([{ id: 'r' }]);
    database.close();
  });
});
