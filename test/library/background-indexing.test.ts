import { utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { expect, it, onTestFinished } from 'vitest';
import { Audience } from '../../src/common/audience.js';
import { openDatabase } from '../../src/database/database.js';
import { HEAD_BYTES } from '../../src/engine/timeline/indexing/file-scan.js';
import { Library } from '../../src/library/library.js';
import { fakeClock } from '../support/fake-clock.js';
import { RADIO } from '../support/recordings/formats.js';
import { makeRecording } from '../support/recordings/make.js';
import { tempFolder } from '../support/temp.js';

const NULL_PACKET = Buffer.alloc(188, Buffer.from([0x47, 0x1f, 0xff, 0x10, ...Array(184).fill(0xff)]));
const RESTS_MS = 200;

/** A library of a short new recording and a long old one, which is still to be indexed. */
async function setUp() {
  const folder = tempFolder();
  const dataFolder = tempFolder();
  const clock = fakeClock();
  const radio = await makeRecording(RADIO);
  writeFileSync(join(folder, 'a long.ts'), Buffer.concat([radio, Buffer.alloc(4 * HEAD_BYTES, NULL_PACKET)]));
  utimesSync(join(folder, 'a long.ts'), 1e9, 1e9);
  writeFileSync(join(folder, 'b short.ts'), radio);
  const database = openDatabase(dataFolder);
  const sample = { path: join(dataFolder, 'sample', 'none.ts') };
  const parts = {
    transformations: [],
    sample,
    audience: new Audience(clock),
    database,
    clock,
    log: pino({ level: 'silent' }),
  };
  const library = new Library({ folders: [folder], dataFolder, rescanMs: 1e9, ...parts });
  onTestFinished(async () => {
    await Promise.all([library.close(), clock.advance(RESTS_MS)]);
    database.close();
  });
  await library.start();
  const [long, short] = library.search('', 'title');
  return { library, clock, short, stateOfLong: () => library.item(long).state };
}

it('slows background indexing down while somebody watches, and finishes it afterwards', async () => {
  const { library, clock, short, stateOfLong } = await setUp();
  await library.open(short, 0);
  for (let i = 0; i < 5; i++) {
    await library.file(short);
    await clock.advance(RESTS_MS);
  }
  expect(stateOfLong()).toBe('indexing');
  await expect
    .poll(async () => {
      await clock.advance(1000);
      return stateOfLong();
    })
    .toBe('ready');
});

it('does not take the choice of likely items for somebody watching', async () => {
  const { library, clock, stateOfLong } = await setUp();
  for await (const { item } of library.likely(1)) expect(item.title).toBe('b short');
  await clock.advance(RESTS_MS);
  await expect.poll(stateOfLong).toBe('ready');
});
