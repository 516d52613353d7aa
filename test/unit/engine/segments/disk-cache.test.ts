import { mkdirSync, readdirSync, rmSync, statSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { describe, expect, it } from 'vitest';
import { DiskCache } from '../../../../src/engine/segments/disk-cache.js';
import { fakeClock } from '../../../support/fake-clock.js';
import { tempFolder } from '../../../support/temp.js';

const EDITION = 'a'.repeat(16);
const entry = (fill: number) => Buffer.alloc(8000, fill);
const open = (folder: string, options = {}) =>
  DiskCache.open({
    folder,
    edition: EDITION,
    maxBytes: 3 * 8192,
    clock: fakeClock(),
    log: pino({ level: 'silent' }),
    ...options,
  });
const filesIn = (folder: string) => readdirSync(join(folder, EDITION)).sort();

async function filled(...keys: string[]) {
  const folder = tempFolder();
  const cache = await open(folder);
  for (const [i, key] of keys.entries()) await cache.write(key, entry(i));
  return { folder, cache };
}

describe('the disk cache', () => {
  it('makes room by dropping what was used longest ago', async () => {
    const { folder, cache } = await filled('a.0', 'a.1', 'a.2');
    expect(await cache.read('a.0')).toEqual(entry(0));
    await cache.write('a.3', entry(3));
    expect(filesIn(folder)).toEqual(['a.0', 'a.2', 'a.3']);
  });

  it('keeps to its size when many write at once, and when one entry alone is too large', async () => {
    const { folder, cache } = await filled();
    await Promise.all([...Array(20).keys()].map((i) => cache.write(`a.${i}`, entry(i))));
    await cache.write('a.huge', Buffer.alloc(100_000));
    expect(filesIn(folder)).toEqual(['a.17', 'a.18', 'a.19']);
  });

  it('keeps its entries and their order over a restart, and shrinks to a smaller size', async () => {
    const { folder } = await filled('a.0', 'a.1', 'a.2');
    utimesSync(join(folder, EDITION, 'a.1'), 1, 1);
    const reopened = await open(folder, { maxBytes: 2 * 8192 });
    expect(filesIn(folder)).toEqual(['a.0', 'a.2']);
    expect(await reopened.read('a.2')).toEqual(entry(2));
  });

  it('serves nothing that is half written, cut short or zeroed', async () => {
    const { folder, cache } = await filled('a.0', 'a.1');
    const writing = cache.write('a.2', entry(2));
    expect(await cache.read('a.2')).toBeUndefined();
    await writing;
    const pathOf = (name: string) => join(folder, EDITION, name);
    truncateSync(pathOf('a.0'), 4000);
    writeFileSync(pathOf('a.1'), Buffer.alloc(statSync(pathOf('a.1')).size));
    writeFileSync(pathOf('crash.unfinished'), 'half');
    const reopened = await open(folder);
    expect([await reopened.read('a.0'), await reopened.read('a.1')]).toEqual([undefined, undefined]);
    await reopened.close();
    expect(filesIn(folder)).toEqual(['a.2']);
  });

  it("drops a changed file's entries, and those of other settings, but no folder of the user's", async () => {
    const { folder, cache } = await filled('old.0', 'old.1', 'kept.0');
    cache.drop((owner) => owner === 'old');
    await cache.close();
    expect(filesIn(folder)).toEqual(['kept.0']);
    mkdirSync(join(folder, 'photos'));
    await open(folder, { edition: 'b'.repeat(16) });
    expect(readdirSync(folder).sort()).toEqual(['b'.repeat(16), 'photos']);
  });

  it('says once a minute that it cannot be written, however many writes fail', async () => {
    const folder = tempFolder();
    const clock = fakeClock();
    const warnings = [];
    const cache = await open(folder, { clock, log: { warn: (text) => warnings.push(text) } });
    rmSync(join(folder, EDITION), { recursive: true });
    writeFileSync(join(folder, EDITION), 'in the way');
    for (let second = 0; second < 90; second += 10) {
      await cache.write(`a.${second}`, entry(0));
      await clock.advance(10_000);
    }
    expect(warnings).toEqual(Array(2).fill(expect.stringMatching(/cannot be written \(E[A-Z]+\)/)));
  });

  it('goes on working after its folder has been deleted', async () => {
    const { folder, cache } = await filled('a.0');
    rmSync(folder, { recursive: true });
    expect(await cache.read('a.0')).toBeUndefined();
    await cache.write('a.0', entry(7));
    expect(await cache.read('a.0')).toEqual(entry(7));
  });
});
