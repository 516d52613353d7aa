import { opendir } from 'node:fs/promises';
import { messageOf, systemCodeOf } from '../common/errors.js';

export interface FolderFault {
  isMissing: boolean;
  /** The message says what is wrong with the folder, and what to do about it. */
  message: string;
}

const FAULTS: Record<string, string> = {
  ENOENT: 'does not exist. Check the name, or mount it if it is a share.',
  ENOTDIR: 'is a file. Name the folder that holds it.',
  EACCES: 'may not be read by this user. Change its permissions.',
};

export async function libraryFolderFault(folder: string): Promise<FolderFault | undefined> {
  try {
    await (await opendir(folder)).close();
    return undefined;
  } catch (error) {
    const code = systemCodeOf(error) ?? '';
    const fault = FAULTS[code] ?? `cannot be read (${messageOf(error)}). Check the disk or share that holds it.`;
    return { isMissing: code === 'ENOENT', message: `The library folder ${folder} ${fault}` };
  }
}
