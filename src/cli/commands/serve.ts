import { once } from 'node:events';
import { mkdir } from 'node:fs/promises';
import { adminTokenPath } from '../../access/admin-token.js';
import { startApp } from '../../app.js';
import { systemClock } from '../../common/clock.js';
import { messageOf } from '../../common/errors.js';
import { createLog } from '../../common/log.js';
import type { LoadedSettings } from '../../settings/load.js';
import { libraryFolderFault } from '../folders.js';
import { exitStatusAfter, say, stopRequest, warn } from '../terminal.js';
import { serverUrls } from '../urls.js';
import { printSignInLink } from './sign-in.js';

const CLOSE_LIMIT_MS = 15_000;

async function prepareFolders({ settings, sources }: LoadedSettings): Promise<void> {
  for (const folder of settings.folders) {
    // Only the default folder is created. A folder that the user has named may be a share that is not mounted yet.
    if (sources.folders === undefined) {
      await mkdir(folder, { recursive: true }).catch((error: unknown) =>
        warn(`The default library cannot be made (${messageOf(error)}). Name a folder: hearthcast serve FOLDER`),
      );
    } else {
      const fault = await libraryFolderFault(folder);
      if (fault) warn(fault.message);
    }
  }
}

function announce({ settings, sources }: LoadedSettings, port: number): void {
  const urls = serverUrls(settings.host, port).map((url) => `  ${url}`);
  const tokenPlace = sources.token ? `set by ${sources.token}` : `in ${adminTokenPath(settings.data)}`;
  say(['Hearthcast is running. Open:', ...urls, `The admin token is ${tokenPlace}`].join('\n'));
}

/** Runs the server until a signal stops it. */
export async function serve(loaded: LoadedSettings): Promise<void> {
  const { settings } = loaded;
  const stop = stopRequest();
  const stopped = once(stop, 'abort').then(() => {
    // A share that has gone away can block a read for good, and the server would then never finish closing.
    const giveUp = (): void => {
      warn(`The server did not close within ${CLOSE_LIMIT_MS / 1000} s, so it is stopped by force.`);
      process.exit(exitStatusAfter(stop));
    };
    setTimeout(giveUp, CLOSE_LIMIT_MS).unref();
  });

  await prepareFolders(loaded);
  const app = await startApp(settings, { log: await createLog(settings.logLevel), clock: systemClock });
  try {
    if (!stop.aborted) announce(loaded, app.port);
    // The link is printed only to a terminal. Anywhere else, it would end up in a log.
    if (!stop.aborted && process.stdout.isTTY) await printSignInLink(settings, app.port);
    await Promise.race([app.scanned, stopped]);
    if (!stop.aborted && app.itemCount() + app.channelCount() === 0) {
      say(`The library is empty. Put recordings (.ts, .m2ts, .mts, .trp) in ${settings.folders.join(' or ')}`);
      say('For an MP4, MKV or the like, run: hearthcast import FILE');
    }
    await stopped;
  } finally {
    await app.close();
  }
}
