import { randomBytes } from 'node:crypto';
import { mkdir, open } from 'node:fs/promises';
import { join } from 'node:path';
import { AppError, messageOf } from '../common/errors.js';

const OWNER_ONLY = 0o600;

export function adminTokenPath(dataDir: string): string {
  return join(dataDir, 'admin-token');
}

async function readOrMakeToken(path: string): Promise<string> {
  const file = await open(path, 'a+', OWNER_ONLY);
  try {
    // A file that was restored from a backup has often lost its permissions.
    if (((await file.stat()).mode & 0o777) !== OWNER_ONLY) await file.chmod(OWNER_ONLY);
    const stored = (await file.readFile('utf8')).trim();
    if (stored !== '') return stored;
    const token = randomBytes(24).toString('hex');
    await file.appendFile(`${token}\n`);
    return token;
  } finally {
    await file.close();
  }
}

/** Returns the token from the settings if they give one, or else the one in the data folder, made at first start. */
export async function loadAdminToken(dataDir: string, override: string | undefined): Promise<string> {
  if (override) return override;
  const path = adminTokenPath(dataDir);
  let token: string;
  try {
    await mkdir(dataDir, { recursive: true });
    token = await readOrMakeToken(path);
  } catch (cause) {
    throw new AppError(
      'DATA_FOLDER_UNUSABLE',
      `The admin token cannot be stored in ${path} (${messageOf(cause)}). ` +
        'Make this user the owner of that folder, or choose another with --data.',
      { cause },
    );
  }
  if (/^[!-~]+$/.test(token)) return token;
  throw new AppError(
    'DATA_FOLDER_UNUSABLE',
    `${path} must hold one token of ASCII characters with no spaces. Delete it to have a new one made.`,
  );
}
