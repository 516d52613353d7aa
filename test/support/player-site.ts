import { copyFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { serveFolder, type FileServer } from './file-server.js';
import { tempFolder } from './temp.js';

const USUAL_PLAYERS = { 'hls.js': 'hls.js', 'dash.js': 'dashjs' };

/** Serves `page` as player.html from an origin of its own. `scripts` names the module for each file beside it. */
export async function servePlayerSite(page: URL, scripts: Record<string, string> = USUAL_PLAYERS): Promise<FileServer> {
  const folder = tempFolder('site');
  const { resolve } = createRequire(import.meta.url);
  await copyFile(page, join(folder, 'player.html'));
  for (const [name, module] of Object.entries(scripts)) await copyFile(resolve(module), join(folder, name));
  return serveFolder(folder);
}
