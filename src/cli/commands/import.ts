import { mkdir } from 'node:fs/promises';
import { resolve } from 'node:path';
import cliProgress, { type GenericFormatter } from 'cli-progress';
import { AppError, messageOf } from '../../common/errors.js';
import { importRecording, type ImportResult } from '../../library/import.js';
import type { LoadedSettings } from '../../settings/load.js';
import { libraryFolderFault } from '../folders.js';
import { exitStatusAfter, say, stopRequest, warn } from '../terminal.js';

const { Format, SingleBar } = cliProgress;

const BAR_STEPS = 1000;

/** Draws the progress bar. cli-progress's own format would show "NFs" as the time left until it has an estimate. */
const drawBar: GenericFormatter = (options, { progress, eta }) => {
  const left = Number.isFinite(eta) && eta > 0 && progress < 1 ? `, ${Format.TimeFormat(eta, options, 1)} left` : '';
  return `[${Format.BarFormat(progress, options)}] ${Math.floor(progress * 100)}%${left}`;
};

async function prepareFolder(folder: string, mayCreate: boolean): Promise<void> {
  const fault = await libraryFolderFault(folder);
  if (!fault) return;
  if (!fault.isMissing || !mayCreate) throw new AppError('IMPORT_FAILED', fault.message);
  await mkdir(folder, { recursive: true }).catch((cause: unknown) => {
    const message = `${folder} cannot be made (${messageOf(cause)}). Choose another folder with --to.`;
    throw new AppError('IMPORT_FAILED', message, { cause });
  });
}

export async function importCommand(file: string, loaded: LoadedSettings, isFolderChosen: boolean): Promise<void> {
  const { settings, sources } = loaded;
  const [folder] = settings.folders;
  const stop = stopRequest();
  // A missing folder from the settings is not created. It may be a share that is not mounted, and mounting it later
  // would hide the recording.
  await prepareFolder(folder, isFolderChosen || sources.folders === undefined);

  // When the output is not a terminal, the bar is written as a new line every few seconds.
  const bar = new SingleBar({
    format: drawBar,
    noTTYOutput: true,
    notTTYSchedule: 5000,
    // By default the bar turns the terminal's line wrapping off, and a killed import would leave it off.
    linewrap: true,
  });
  let result: ImportResult;
  try {
    result = await importRecording({
      source: resolve(file),
      folder,
      programs: settings,
      signal: stop,
      onStart(steps) {
        steps.forEach(say);
        bar.start(BAR_STEPS, 0);
      },
      onProgress: (fraction) => bar.update(Math.floor(fraction * BAR_STEPS)),
    }).finally(() => bar.stop());
  } catch (error) {
    if (!stop.aborted) throw error;
    console.error('The import was stopped, and nothing was kept.');
    process.exitCode = exitStatusAfter(stop);
    return;
  }
  result.warnings.forEach(warn);
  for (const path of [result.recording, ...result.subtitles]) say(`Wrote ${path}`);
}
