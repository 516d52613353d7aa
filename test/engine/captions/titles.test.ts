import { beforeAll, expect, it } from 'vitest';
import { withSections } from '../../support/captions/mux.js';
import * as tables from '../../support/captions/tables.js';
import { withoutPids } from '../../support/recordings/damage.js';
import { SDT_PID } from '../../support/recordings/make.js';
import { multiplex, programmeOptions } from '../../support/recordings/tables.js';
import type { TestServer } from '../../support/server.js';
import { serveFiles } from './library.js';
import { makePlain } from './recordings.js';

const { ATSC_BASE_PID, atscText, dvbEit, EIT_PID, extendedEvent, shortEvent, utf8Text } = tables;
const NOW_MS = Date.UTC(2024, 4, 1, 20, 10);
const HOUR_MS = 3_600_000;
const ATSC_EIT_PID = 0x1d00;
const EVERY_SECOND = [0, 1, 2, 3];

let server: TestServer;

beforeAll(async () => {
  const plain = await makePlain({ toSec: 4 });
  const hour = { serviceId: 1, startMs: NOW_MS, durationSec: 3600 };
  const dvbEvents = [
    dvbEit({ ...hour, serviceId: 2, descriptors: [shortEvent('On another channel', '')] }),
    dvbEit({ ...hour, following: true, startMs: NOW_MS + HOUR_MS, descriptors: [shortEvent('Up next', '')] }),
    dvbEit({
      ...hour,
      descriptors: [
        shortEvent('Caf\xc2e & K\xc8uche', 'A series.'),
        extendedEvent(0, utf8Text('Crème brûlée. '.repeat(12))),
      ],
    }),
  ];

  const channels = tables.vct([
    { name: 'KOTHER', programNumber: 2, sourceId: 1 },
    { name: 'KHRT-HD', programNumber: 1, sourceId: 7 },
  ]);
  const base = [tables.mgt([[0x0100, ATSC_EIT_PID]]), channels, tables.stt(NOW_MS)];
  const shows = ['Before', 'Evening Report', 'After'].map((title, index) => ({
    startMs: NOW_MS + (index - 1.5) * HOUR_MS,
    durationSec: 3600,
    title: atscText([[0, 0, title]]),
  }));
  const named = withSections(plain, ATSC_BASE_PID, base, EVERY_SECOND);

  const streams = await Promise.all([0, 1].map((index) => makePlain({ toSec: 4, muxer: programmeOptions(index) })));
  const unnamed = withoutPids(multiplex(streams.map((stream) => ({ name: '', stream }))), [SDT_PID]);

  server = await serveFiles({
    'Holiday film.ts': plain,
    'dvb.ts': withSections(plain, EIT_PID, dvbEvents, EVERY_SECOND),
    'vct.ts': withSections(unnamed, ATSC_BASE_PID, base, [0]),
    'atsc.ts': withSections(named, ATSC_EIT_PID, [tables.atscEit(7, shows)], EVERY_SECOND),
  });
});

it('takes the title and description from the DVB event that is on air', async () => {
  expect(await server.item('dvb.ts')).toMatchObject({
    title: 'Café & Küche',
    description: `A series.\n${'Crème brûlée. '.repeat(12).trim()}`,
  });
});

it('takes the title from the ATSC event that covers the time of the broadcast', async () => {
  expect((await server.item('atsc.ts')).title).toBe('Evening Report');
});

it('names each programme of a multiplex from the VCT', async () => {
  const titles = async (): Promise<string[]> =>
    (await server.items()).filter((item) => item.fileName === 'vct.ts').map((item) => item.title);
  await expect.poll(async () => (await titles()).sort()).toEqual(['KHRT-HD: vct', 'KOTHER: vct']);
});

it('falls back on the file name', async () => {
  expect((await server.item('Holiday film.ts')).title).toBe('Holiday film');
});
