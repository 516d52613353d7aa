import { AppError } from '../common/errors.js';
import type { Preference } from '../database/preferences.js';
import { checkPass, expiryOf, signPass } from './credentials.js';

export const SIGN_IN_LINK_MINUTES = 15;

/**
 * Makes a link that signs a browser in once. It needs only the admin token, not a running server. The pass comes after
 * the `#`, so that it stays out of a proxy's log.
 */
export function signInLink(serverUrl: string, token: string, nowMs: number): string {
  return `${serverUrl}#/sign-in/${signPass(token, 'sign-in', Math.ceil(nowMs / 1000) + SIGN_IN_LINK_MINUTES * 60)}`;
}

/**
 * Marks a pass as used, or throws if it is invalid or was used before. `used` holds the expiry times of used passes.
 */
export function redeemSignInPass(pass: string, token: string, used: Preference<number[]>, nowMs: number): void {
  const expiresAtSec = expiryOf(pass);
  const usedBefore = used.get() ?? [];
  if (checkPass(token, 'sign-in', pass, nowMs) !== 'valid' || usedBefore.includes(expiresAtSec)) {
    throw new AppError(
      'LINK_INVALID',
      'This link has been used, or has expired. "hearthcast sign-in" prints a new one.',
    );
  }
  used.set([...usedBefore.filter((each) => each * 1000 > nowMs), expiresAtSec]);
}
