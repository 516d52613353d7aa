import { AppError } from '../common/errors.js';
import type { Preference } from '../database/preferences.js';
import { checkPass, expiryOf, signPass } from './credentials.js';

export const SIGN_IN_LINK_MINUTES = 15;

/** The pass is after the `#`, so it reaches no proxy's log. Whoever knows the token can make one. */
export function signInLink(serverUrl: string, token: string, nowMs: number): string {
  return `${serverUrl}#/sign-in/${signPass(token, 'sign-in', Math.ceil(nowMs / 1000) + SIGN_IN_LINK_MINUTES * 60)}`;
}

/** Throws unless the pass is good and has not been used. `used` holds the expiry times of those that have. */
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
