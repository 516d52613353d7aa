import { chmodSync, copyFileSync, mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { walk } from '../../src/library/scan/walk.js';
import { RADIO } from '../support/recordings/formats.js';
import { makeRecording } from '../support/recordings/make.js';
import { listenToEvents, outcome, put, textOf } from '../support/requests.js';
import { startServer } from '../support/server.js';
import { tempFolder } from '../support/temp.js';

const NOBODY = 65534;
let short: Buffer;
let long: Buffer;

beforeAll(async () => {
  [short, long] = await Promise.all([3, 5].map((toSec) => makeRecording({ ...RADIO, toSec })));
});

function library(files: Record<string, Buffer>): string {
  const folder = join(tempFolder(), 'library');
  mkdirSync(folder);
  for (const [name, bytes] of Object.entries(files)) {
    mkdirSync(join(folder, name, '..'), { recursive: true });
    writeFileSync(join(folder, name), bytes);
  }
  return folder;
}

const byName = async (server, field) =>
  Object.fromEntries((await server.items()).map((item) => [item.fileName, item[field]]));

describe('the library', () => {
  it('finds every kind of recording in any case and subfolder, and keeps the ids over a restart', async () => {
    const folder = library({
      'a.ts': short,
      'x/b.M2TS': short,
      'x/y/c.Mts': short,
      'd.TRP': short,
      '._a.ts': short,
      'e.txt': short,
    });
    const server = await startServer({ folders: [folder, join(folder, 'x')] });
    const ids = await byName(server, 'id');
    expect((await server.items()).map(({ fileName }) => fileName).sort()).toEqual(['a.ts', 'b.M2TS', 'c.Mts', 'd.TRP']);
    await server.stop('SIGKILL');
    rmSync(join(server.dataDir, 'indexes'), { recursive: true });
    const again = await startServer({ folders: [folder], data: server.dataDir });
    expect(await byName(again, 'id')).toEqual(ids);
    expect(await outcome(again, `/stream/${ids['a.ts']}/audio1/1.m4s`)).toBe('200');
  });

  it('sees files come and go, and says so', async () => {
    const folder = library({});
    const server = await startServer({ folders: [folder] });
    const events = await listenToEvents(server);
    mkdirSync(join(folder, 'new'));
    writeFileSync(join(folder, 'new/a.ts'), short);
    const { id } = await server.item('a.ts');
    rmSync(join(folder, 'new'), { recursive: true });
    await expect.poll(() => server.items()).toEqual([]);
    await expect
      .poll(() => events.filter(({ itemId }) => itemId).filter((_, i, all) => i === 0 || i === all.length - 1))
      .toEqual([
        { type: 'item-added', itemId: id },
        { type: 'item-removed', itemId: id },
      ]);
    expect(await outcome(server, `/stream/${id}/native.ts`)).toBe('404 ITEM_NOT_FOUND');
  });

  it('keeps the id and the resume position of a file that is renamed, moved or swapped with another', async () => {
    const folder = library({ 'a.ts': short, 'b.ts': long });
    const other = library({});
    const server = await startServer({ folders: [folder, other] });
    const a = await server.item('a.ts');
    const b = await server.item('b.ts');
    await put(server, `/api/items/${a.id}/position`, { positionSec: 1.5 });
    renameSync(join(folder, 'a.ts'), join(folder, 'c.ts'));
    renameSync(join(folder, 'b.ts'), join(folder, 'a.ts'));
    renameSync(join(folder, 'c.ts'), join(folder, 'b.ts'));
    await expect.poll(() => byName(server, 'id')).toEqual({ 'a.ts': b.id, 'b.ts': a.id });

    await server.stop();
    copyFileSync(join(folder, 'b.ts'), join(other, 'Moved.ts'));
    rmSync(join(folder, 'b.ts'));
    const again = await startServer({ folders: [folder, other], data: server.dataDir });
    expect(await again.item('Moved.ts')).toMatchObject({ id: a.id, title: 'Moved', resumeSec: 1.5 });
    expect(await outcome(again, `/stream/${a.id}/audio1/0.m4s`)).toBe('200');
  });

  it.each([
    ['missing', () => undefined],
    ['unmounted', (folder) => mkdirSync(folder)],
  ])('makes the items of a %s folder offline, and has them back as they were', async (_, leaveBehind) => {
    const folder = library({ 'x/a.ts': short });
    const server = await startServer({ folders: [folder], args: ['--rescan-seconds', '1'] });
    const { id } = await server.item('a.ts');
    await put(server, `/api/items/${id}/position`, { positionSec: 2 });
    renameSync(folder, `${folder}-away`);
    leaveBehind(folder);
    expect(await server.item('a.ts', 'offline')).toMatchObject({ id, reason: expect.stringContaining('Mount') });
    expect(await outcome(server, `/stream/${id}/master.m3u8`)).toBe('503 ITEM_OFFLINE');
    expect((await server.json('/api/status')).folders).toEqual([{ path: folder, online: false }]);
    renameSync(`${folder}-away`, folder);
    expect(await server.item('a.ts')).toMatchObject({ id, resumeSec: 2 });
  });

  it('lists and plays files whatever their names hold', async () => {
    const names = ['Q&A #1 100%.ts', `"It's" <b>.ts`, '📺 -i.ts', 'line\nbreak\x01\x7f.ts', '-y $(id);.ts'];
    const folder = library(Object.fromEntries(names.map((name) => [name, short])));
    const latin1 = (name: string) => Buffer.concat([Buffer.from(folder), Buffer.from(name, 'latin1')]);
    mkdirSync(latin1('/\xe9t\xe9'));
    writeFileSync(latin1('/\xe9t\xe9/K\xe4se.ts'), short);
    const server = await startServer({ folders: [folder] });
    const titles = await byName(server, 'title');
    expect(Object.keys(titles).sort()).toEqual([...names, 'Käse.ts'].sort());
    expect([titles[names[0]], titles[names[3]]]).toEqual(['Q&A #1 100%', 'line break']);
    for (const { id } of await server.items()) {
      expect(await textOf(server, `/stream/${id}/manifest.mpd`)).toContain('<MPD');
      expect(await outcome(server, `/stream/${id}/audio/0.ts`)).toBe('200');
      expect(Buffer.from(await (await fetch(`${server.url}/stream/${id}/native.ts`)).arrayBuffer()).equals(short)).toBe(
        true,
      );
    }
  });

  it('reports links that loop, dangle or lead outside, and lists a linked file once', async () => {
    const folder = library({ 'x/a.ts': short, 'empty.ts': Buffer.alloc(0) });
    const outside = library({ 'secret.ts': long });
    const links = { 'x/up': '..', 'self.ts': 'self.ts', 'lost.ts': 'nothing', 'same.ts': 'x/a.ts', out: outside };
    for (const [name, target] of Object.entries({ ...links, 'out.ts': join(outside, 'secret.ts') })) {
      symlinkSync(target, join(folder, name));
    }
    const server = await startServer({ folders: [folder] });
    expect(Object.keys(await byName(server, 'id'))).toEqual(['a.ts']);
    const { items } = await server.json('/api/skipped');
    expect(Object.fromEntries(items.map(({ fileName, reason }) => [fileName, reason]))).toEqual({
      up: expect.stringContaining('loop'),
      'self.ts': expect.stringContaining('loop'),
      'lost.ts': expect.stringContaining('does not exist'),
      out: expect.stringContaining(`Add ${outside} as a library folder`),
      'out.ts': expect.stringContaining(`Add ${outside} as a library folder`),
      'empty.ts': 'It is empty.',
    });
  });

  it('reports a folder that it may not read, and goes on', async () => {
    const folder = library({ 'closed/a.ts': short, 'open/b.ts': short });
    chmodSync(join(folder, '..'), 0o755);
    chmodSync(join(folder, 'closed'), 0);
    onTestFinished(() => chmodSync(join(folder, 'closed'), 0o755));
    // Root can read anything.
    const isRoot = process.geteuid() === 0;
    if (isRoot) process.seteuid(NOBODY);
    const found = await walk([Buffer.from(folder)], Buffer.from('/none')).finally(() => isRoot && process.seteuid(0));
    expect(found.recordings.map(({ path }) => String(path))).toEqual([join(folder, 'open/b.ts')]);
    expect(found.skipped).toEqual([
      { path: Buffer.from(join(folder, 'closed')), reason: expect.stringContaining('permission denied') },
    ]);
  });

  it('keeps a second server out of its data folder', async () => {
    const server = await startServer({ folders: [library({})] });
    await expect(startServer({ folders: [library({})], data: server.dataDir })).rejects.toThrow(
      'Another Hearthcast is using',
    );
  });
});
