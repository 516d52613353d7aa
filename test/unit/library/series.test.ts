import { expect, it, onTestFinished } from 'vitest';
import { LibraryContainers } from '../../../src/dlna/directory/library-containers.js';
import { Tree } from '../../../src/dlna/directory/tree.js';
import { Collections } from '../../../src/library/collections.js';
import { seriesNamed, seriesNameOf } from '../../../src/library/series.js';

const recorded = (series: string, eventTitle?: string) => ({ label: { series }, summary: { eventTitle } });
const ownFile = (eventTitle?: string) => ({ summary: { eventTitle } });

/** A library of these records, whose files all lie in one folder. */
function libraryOf(records: Record<string, object>) {
  const items = {
    record: (id: string) => records[id],
    pathOf: (id: string) => Buffer.from(`/videos/${id}.ts`),
    foldersOf: () => [Buffer.from('/videos')],
    playableItem: (id: string) => ({ id, title: id, recordedAt: '2020-01-01T00:00:00.000Z', resumeSec: 0 }),
  };
  return { ...items, collections: new Collections(items) };
}

it("prefers the recorder's series to the stream's programme title, and has none without either", () => {
  const records = [recorded('Quiz', 'Quiz: the final'), ownFile('News'), ownFile()];
  expect(records.map(seriesNameOf)).toEqual(['Quiz', 'News', undefined]);
});

it('keeps the id that TVs and bookmarked pages know a series by', () => {
  expect(seriesNamed('Café').id).toBe('2bddee9a8ce9b179');
});

it('groups names that differ in case or accents, under the name and poster of the newest item', () => {
  const records = { newest: recorded('Café'), older: ownFile('CAFE'), other: recorded('Art'), loose: ownFile() };
  expect(libraryOf(records).collections.series(Object.keys(records))).toMatchObject([
    { name: 'Art', itemCount: 1, coverId: 'other' },
    { name: 'Café', itemCount: 2, coverId: 'newest' },
  ]);
});

/** The tree that a TV browses, filled with these records. */
function treeOf(records: Record<string, object>) {
  const library = libraryOf(records);
  const tree = new Tree();
  onTestFinished(() => tree.table.close());
  const containers = new LibraryContainers(tree, library, false);
  for (const id of Object.keys(records)) containers.update(id);
  const childrenOf = (id: string) => tree.table.children(id, { order: undefined, offset: 0, limit: -1 }).objects;
  return { library, containers, childrenOf };
}

it("shows a TV the page's series, and keeps the user's own files in their folders too", () => {
  const records = { first: recorded('Café'), second: recorded('cafe'), copied: ownFile('Café'), loose: ownFile() };
  const { library, childrenOf } = treeOf(records);

  const [series] = library.collections.series(Object.keys(records));
  expect(series.itemCount).toBe(3);
  expect(childrenOf('recordings')).toMatchObject([{ id: `series-${series.id}`, title: 'Café' }]);
  expect(childrenOf(`series-${series.id}`)).toMatchObject([
    { mediaId: 'copied', refId: 'copied' },
    { id: 'first', refId: null },
    { id: 'second', refId: null },
  ]);
  expect(childrenOf('folders').map(({ id }) => id)).toEqual(['copied', 'loose']);
});

it("moves a file to another of a TV's series when its title changes, and takes it out when it is hidden", () => {
  const records = { copied: ownFile('News') };
  const { containers, childrenOf } = treeOf(records);

  records.copied = ownFile('Weather');
  containers.update('copied');
  expect(childrenOf('recordings').map(({ title }) => title)).toEqual(['Weather']);

  containers.update('copied', () => false);
  expect([childrenOf('recordings'), childrenOf('folders')]).toEqual([[], []]);
});
