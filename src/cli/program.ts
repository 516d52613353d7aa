import { existsSync } from 'node:fs';
import { Command } from 'commander';
import { keepHeapSmall } from '../common/heap.js';
import { VERSION } from '../common/version.js';
import { DEFINITIONS, SETTINGS } from '../settings/definitions.js';
import { addSettingFlags, settingsFor } from './options.js';

const EXAMPLES = `
Examples:
  hearthcast serve ~/Recordings          serve a folder to the home network
  hearthcast serve --host 127.0.0.1      serve ./media to this machine alone
  hearthcast demo                        try it with generated channels and recordings
  hearthcast import film.mkv             add a film to the library
  hearthcast worker --redis URL          encode for a server on another machine
  hearthcast sign-in                     get a link that signs a browser in
  hearthcast doctor                      find out why it does not start`;

const SETTINGS_NOTE = `
Each flag is also a variable (--cache-size is HEARTHCAST_CACHE_SIZE) and a key in
the settings file (cacheSize). A flag outranks a variable, which outranks the
file. Lists are comma-separated, or the flag is repeated. The admin token has no
flag: set HEARTHCAST_TOKEN, or "token" in the file.`;

const SERVER_SETTINGS = DEFINITIONS.filter((definition) => definition !== SETTINGS.server);
const WORKER_SETTINGS = (
  ['redis', 'server', 'name', 'maxEncoders', 'encoder', 'encoderTimeoutSeconds', 'ffmpeg', 'data', 'logLevel'] as const
).map((field) => SETTINGS[field]);

const FOLDERS_HELP = `${SETTINGS.folders.summary} (default: ${SETTINGS.folders.defaultText})`;

/** Puts `./` before file names that look like flags. `hearthcast import *.mp4` can match a file called -1.mp4. */
function shieldFileNames(args: string[]): string[] {
  if (args[0] !== 'import') return args;
  return args.map((arg) => (/^-.*\.\w+$/s.test(arg) && existsSync(arg) ? `./${arg}` : arg));
}

/** Runs a command. Each command's code is loaded only when it runs, so that --help and a bad setting answer at once. */
export async function runCommand(args: string[]): Promise<void> {
  // This must come before a command's code is loaded, since loading it would grow the heap for good.
  keepHeapSmall();
  const program = new Command('hearthcast')
    .description('Records TV, and streams recordings and live TV to the TVs, browsers and players in a home.')
    .version(VERSION)
    .showHelpAfterError('Add --help to list the commands and flags.')
    .addHelpText('after', EXAMPLES);

  addSettingFlags(program.command('serve'), SERVER_SETTINGS)
    .description('serve folders of recordings')
    .argument('[folder...]', FOLDERS_HELP)
    .addHelpText('after', SETTINGS_NOTE)
    .action(async (folders: string[], _flags: unknown, command: Command) => {
      const loaded = settingsFor(command, folders);
      await (await import('./commands/serve.js')).serve(loaded);
    });

  addSettingFlags(program.command('worker'), WORKER_SETTINGS)
    .description('encode for the servers that use the same Redis')
    .action(async (_flags: unknown, command: Command) => {
      const loaded = settingsFor(command);
      await (await import('./commands/worker.js')).work(loaded);
    });

  const demoSettings = SERVER_SETTINGS.filter(({ key }) => !['channels', 'guide', 'storage'].includes(key));
  addSettingFlags(program.command('demo'), demoSettings)
    .description('serve a few generated channels and recordings, to try everything without a tuner')
    .action(async (_flags: unknown, command: Command) => {
      const loaded = settingsFor(command);
      await (await import('./demo/demo.js')).demo(loaded);
    });

  addSettingFlags(program.command('doctor'), SERVER_SETTINGS)
    .description('check ffmpeg, folders and ports, with the settings that serve would use')
    .argument('[folder...]', FOLDERS_HELP)
    .addHelpText('after', SETTINGS_NOTE)
    .action(async (folders: string[], _flags: unknown, command: Command) => {
      const loaded = settingsFor(command, folders);
      await (await import('./commands/doctor.js')).doctor(loaded);
    });

  addSettingFlags(program.command('sign-in'), [SETTINGS.data, SETTINGS.host, SETTINGS.port])
    .description('print a link that signs a browser in as the admin, once')
    .action(async (_flags: unknown, command: Command) => {
      const { settings } = settingsFor(command);
      await (await import('./commands/sign-in.js')).printSignInLink(settings, settings.port);
    });

  const importCommand = program
    .command('import')
    .description('turn an MP4, MKV or the like into a recording in the library')
    .argument('<file>', 'the file to import, which is left as it is')
    .option('--to <folder>', 'where to put the recording (default: the first library folder)');
  addSettingFlags(importCommand, [SETTINGS.ffmpeg, SETTINGS.ffprobe]).action(
    async (file: string, { to }: { to?: string }, command: Command) => {
      const loaded = settingsFor(command, to === undefined ? [] : [to]);
      await (await import('./commands/import.js')).importCommand(file, loaded, to !== undefined);
    },
  );

  await program.parseAsync(shieldFileNames(args), { from: 'user' });
}
