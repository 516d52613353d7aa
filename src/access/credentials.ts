/**
 * Checks bearer tokens, and signs and checks passes. A pass is an expiry time with a signature. It is the value of a
 * session cookie, and the secret part of a sign-in link or a signed stream link.
 */
import { createHash, createHmac, timingSafeEqual } from 'node:crypto';

export const SESSION_COOKIE = 'hearthcast_session';
export const SESSION_SEC = 30 * 24 * 3600;

/** What a pass may be used for. The signature covers it, so a link cannot serve as a session or for another item. */
export type Purpose = 'session' | 'sign-in' | `stream/${string}`;
export type PassState = 'valid' | 'expired' | 'invalid';

/** Compares digests, so that the time taken reveals neither the secret's content nor its length. */
export function isSameSecret(given: string, expected: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(given), digest(expected));
}

export const bearerOf = (authorization: string | undefined): string | undefined =>
  /^Bearer +(\S+)$/i.exec(authorization?.trim() ?? '')?.[1];

export function bearsToken(authorization: string | undefined, token: string): boolean {
  const given = bearerOf(authorization);
  return given !== undefined && isSameSecret(given, token);
}

/**
 * The server does not store passes. They are signed with the admin token, so they survive a restart, and changing the
 * token makes them all invalid.
 */
export function signPass(token: string, purpose: Purpose, expiresAtSec: number): string {
  const signature = createHmac('sha256', token).update(`${expiresAtSec}\n${purpose}`).digest('base64url');
  return `${expiresAtSec}.${signature}`;
}

export const expiryOf = (pass: string): number => Number.parseInt(pass, 10);

export function checkPass(token: string, purpose: Purpose, pass: string | undefined, nowMs: number): PassState {
  if (pass === undefined) return 'invalid';
  const expiresAtSec = expiryOf(pass);
  if (!isSameSecret(pass, signPass(token, purpose, expiresAtSec))) return 'invalid';
  return nowMs < expiresAtSec * 1000 ? 'valid' : 'expired';
}
