import { existsSync } from 'node:fs';
import { SIGN_IN_LINK_MINUTES, signInLink } from '../../access/sign-in-link.js';
import { adminTokenPath, loadAdminToken } from '../../access/admin-token.js';
import { AppError } from '../../common/errors.js';
import type { Settings } from '../../settings/settings.js';
import { say } from '../terminal.js';
import { serverUrls } from '../urls.js';

/** Prints the same one-time sign-in link for each of the server's addresses. */
export async function printSignInLink({ data, token: override, host }: Settings, port: number): Promise<void> {
  if (!override && !existsSync(adminTokenPath(data))) {
    throw new AppError(
      'DATA_FOLDER_UNUSABLE',
      `${data} holds no admin token. Run this as the server's user, with its --data or --config.`,
    );
  }
  const token = await loadAdminToken(data, override);
  const nowMs = Date.now();
  const links = serverUrls(host, port).map((url) => `  ${signInLink(url, token, nowMs)}`);
  say([`To sign in as the admin, open this once within ${SIGN_IN_LINK_MINUTES} minutes:`, ...links].join('\n'));
}
