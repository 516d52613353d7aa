import { copyFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { serveFolder, type FileServer } from './file-server.js';
import { tempFolder } from './temp.js';

/** Serves `page` as player.html from an origin of its own, with hls.js and dash.js beside it. */
export async function servePlayerSite(page: URL): Promise<FileServer> {
  const folder = tempFolder('site');
  const { resolve } = createRequire(import.meta.url);
  await copyFile(page, join(folder, 'player.html'));
  await copyFile(resolve('hls.js'), join(folder, 'hls.js'));
  await copyFile(resolve('dashjs'), join(folder, 'dash.js'));
  return serveFolder(folder);
}
