import { utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { checkStream, type Report } from './checker/check-stream.js';
import type { Truth } from './checker/truth.js';
import type { HeldClock } from './held-clock.js';
import { startServer, type ItemDetails, type TestServer } from './server.js';
import { tempFolder } from './temp.js';

export const FILE_NAME = 'recording.ts';

export interface Served {
  server: TestServer;
  item: ItemDetails;
  /** The URL of a route below /stream/{id}/. */
  urlOf(route: string): string;
}

/** Starts a server, with a cold cache, on a library that holds this one recording. */
export async function startWithRecording(bytes: Buffer, args: string[] = [], clock?: HeldClock): Promise<TestServer> {
  const folder = tempFolder('library');
  await writeFile(join(folder, FILE_NAME), bytes);
  // A file that was written just now could still be growing, and the server would wait to see.
  const longAgo = new Date('2020-01-01');
  await utimes(join(folder, FILE_NAME), longAgo, longAgo);
  return startServer({ folders: [folder], args, clock });
}

export async function served(server: TestServer, itemId: string): Promise<Served> {
  const item = await server.json<ItemDetails>(`/api/items/${itemId}`);
  return { server, item, urlOf: (route) => `${server.url}/stream/${item.id}/${route}` };
}

/** Serves a recording until the test that calls this ends. */
export async function serveRecording(bytes: Buffer, args: string[] = []): Promise<Served> {
  const server = await startWithRecording(bytes, args);
  onTestFinished(async ({ task }) => {
    await server.stop();
    if (task.result?.state === 'fail') console.error(`The server's log:\n${server.log}`);
  });
  return served(server, (await server.item(FILE_NAME)).id);
}

/** Expects the listed length, and HLS in both containers fetched last segment first, to match the truth. */
export async function expectFaithful({ item, urlOf }: Served, truth: Truth): Promise<Report> {
  const report = await checkStream(urlOf('master.m3u8'), truth);
  expect(report.faults, 'master.m3u8').toEqual([]);
  expect((await checkStream(urlOf('ts.m3u8'), truth)).faults, 'ts.m3u8').toEqual([]);
  expect(Math.abs(item.durationSec - truth.durationSec), 'the listed length').toBeLessThanOrEqual(truth.slackSec);
  return report;
}
