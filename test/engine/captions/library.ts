import { utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Served, served } from '../../support/serve-recording.js';
import { startServer, type TestServer } from '../../support/server.js';
import { tempFolder } from '../../support/temp.js';

/** Starts a server on a library that holds these files. */
export async function serveFiles(files: Record<string, Buffer | string>, args: string[] = []): Promise<TestServer> {
  const folder = tempFolder('library');
  // A file that was written just now could still be growing, and the server would wait to see.
  const longAgo = new Date('2020-01-01');
  for (const [name, content] of Object.entries(files)) {
    await writeFile(join(folder, name), content);
    await utimes(join(folder, name), longAgo, longAgo);
  }
  return startServer({ folders: [folder], args });
}

export async function open(server: TestServer, fileName: string): Promise<Served> {
  return served(server, (await server.item(fileName)).id);
}

export const subtitleTracks = ({ item }: Served) => item.tracks.filter((track) => track.kind === 'subtitle');
