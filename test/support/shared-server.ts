import { rename, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { onTestFailed } from 'vitest';
import { served, type Served } from './serve-recording.js';
import { startServer, type TestServer } from './server.js';
import { tempFolder } from './temp.js';

const libraries = new Map<string, { folder: string; starting: Promise<TestServer> }>();
let recordingsAdded = 0;

/**
 * Adds a recording to the library of a server that serves every test of this file that gives the same `args`, since
 * a start costs as much as a short check. The recording is a new item, of which nothing is cached, even if an earlier
 * one has the same bytes. A test that changes the server, or looks at its whole library, needs `serveRecording`.
 */
export async function addRecording(bytes: Buffer, args: string[] = []): Promise<Served> {
  const key = JSON.stringify(args);
  const earlier = libraries.get(key);
  const folder = earlier?.folder ?? tempFolder('library');
  const fileName = `recording-${++recordingsAdded}.ts`;
  await putWhole(folder, fileName, bytes);
  const starting = earlier?.starting ?? startServer({ folders: [folder], args });
  libraries.set(key, { folder, starting });

  const server = await starting;
  const logStart = earlier ? server.log.length : 0;
  onTestFailed(() => console.error(`The server's log:\n${server.log.slice(logStart)}`));
  return served(server, (await server.item(fileName)).id);
}

/** The server passes over a hidden name, so it never sees the file grow. */
async function putWhole(folder: string, fileName: string, bytes: Buffer): Promise<void> {
  const draft = join(folder, `.${fileName}`);
  await writeFile(draft, bytes);
  const longAgo = new Date('2020-01-01');
  await utimes(draft, longAgo, longAgo);
  await rename(draft, join(folder, fileName));
}
