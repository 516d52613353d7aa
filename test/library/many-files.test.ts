import { linkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { FEW_FILES } from '../../src/library/scan/probe-batches.js';
import { probeFile } from '../../src/library/scan/quick-probe.js';
import { offsetAt, withoutPids } from '../support/recordings/damage.js';
import { RADIO, SMALL, withVideo } from '../support/recordings/formats.js';
import { makeRecording, PMT_PID } from '../support/recordings/make.js';
import { startServer } from '../support/server.js';
import { tempFolder } from '../support/temp.js';

const NOISY = withVideo(SMALL, { noisy: true });

it('lists a recording in a hurry from a small part of it, with its kind and nearly its length', async () => {
  const whole = await makeRecording({ ...NOISY, toSec: 60 });
  const bytes = whole.subarray(offsetAt(whole, 0.1));
  let readBytes = 0;
  const read = async (start, length) => {
    readBytes += length;
    return bytes.subarray(start, start + length);
  };
  const { summaries } = await probeFile({ path: Buffer.from('x'), sizeBytes: bytes.length, read }, true);
  const [summary] = summaries.values();
  expect(summary).toMatchObject({ nativeProfiles: ['MPEG_TS_SD_EU_ISO'], canvas: { height: 180 } });
  expect(Math.abs(summary.durationSec - 59.5)).toBeLessThan(1);
  expect(readBytes).toBeLessThan(bytes.length / 4);
});

it('takes in many new files of every kind at once, and then indexes them all', async () => {
  const folder = tempFolder();
  const video = await makeRecording(NOISY);
  const others = {
    'radio.ts': await makeRecording({ ...RADIO, toSec: 5 }),
    'no tables.ts': withoutPids(video, [0, PMT_PID]),
    'junk.ts': Buffer.alloc(9999, 'junk'),
  };
  for (const [name, bytes] of Object.entries({ '0.ts': video, ...others })) writeFileSync(join(folder, name), bytes);
  writeFileSync(Buffer.from(join(folder, 'caf\xe9.ts'), 'latin1'), video);
  for (let i = 1; i <= FEW_FILES; i++) linkSync(join(folder, '0.ts'), join(folder, `${i}.ts`));

  const server = await startServer({ folders: [folder] });
  const tally = async () => {
    const counts = {};
    for (const { kind, state, durationSec } of await server.items()) {
      const key = `${state} ${kind} ${Math.round(durationSec)}`;
      counts[key] = (counts[key] ?? 0) + 1;
    }
    return counts;
  };
  await expect.poll(tally).toEqual({ 'ready video 9': FEW_FILES + 3, 'ready radio 5': 1 });
  expect((await server.json('/api/skipped')).items).toMatchObject([{ fileName: 'junk.ts' }]);
});
