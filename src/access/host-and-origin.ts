/** Checks the Host and Origin headers, so that a page from another site cannot use the server through a browser. */
import { isIP } from 'node:net';
import { AppError } from '../common/errors.js';

/** Which page made a request: the server's own (or none at all), or one that the settings allow. */
export type PageOrigin = 'own' | 'allowed';

/** The host names that a request may use. IP addresses are always allowed. */
export function allowedHostNames(machineName: string, configured: readonly string[]): Set<string> {
  const [shortName] = machineName.split('.');
  const names = ['localhost', machineName, shortName, `${shortName}.local`, ...configured];
  return new Set(names.map((name) => name.toLowerCase()));
}

/**
 * Stops DNS rebinding, in which a page points its own name at this server and so becomes "same-origin" with it.
 * An IP address cannot be rebound, and no browser leaves the header out.
 */
export function checkHost(host: string | undefined, allowedNames: ReadonlySet<string>): void {
  if (host === undefined) return;
  const match = /^(?:\[([^\]]+)\]|([^:]+?)\.?)(?::\d*)?$/.exec(host.toLowerCase());
  const name = match?.[1] ?? match?.[2] ?? host;
  if (match && (isIP(name) || allowedNames.has(name))) return;
  throw new AppError(
    'HOST_NOT_ALLOWED',
    `This server does not answer to the name "${name}". Use its IP address, or add the name to --allowed-hosts.`,
  );
}

function isOriginOf(origin: string, host: string | undefined): boolean {
  // The scheme is taken from the origin, because a proxy in front of the server may use HTTPS.
  const scheme = /^https?:\/\//.exec(origin)?.[0];
  if (scheme === undefined || host === undefined || !URL.canParse(scheme + host)) return false;
  return new URL(scheme + host).origin === origin;
}

export function checkOrigin(
  origin: string | undefined,
  host: string | undefined,
  allowed: readonly string[],
): PageOrigin {
  if (origin === undefined || isOriginOf(origin, host)) return 'own';
  if (allowed.includes(origin)) return 'allowed';
  throw new AppError(
    'ORIGIN_NOT_ALLOWED',
    `Pages from ${origin} may not use this server. If that page is yours, add it to --allowed-origins.`,
  );
}
