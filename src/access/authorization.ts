/** The rule that says who may call which route. */
import { AppError } from '../common/errors.js';
import type { Client } from './client.js';
import type { PassState } from './credentials.js';

/** The facts about an HTTP request that decide whether it is served. */
export interface AccessRequest {
  method: string;
  /** The route's access flags, which http/middleware/access.ts explains. */
  route: {
    open?: boolean;
    viewerChange?: boolean;
    forApplications?: boolean;
    secret?: boolean;
    checksOwnCredential?: boolean;
  };
  client: Pick<Client, 'isLocal' | 'viaUnknownProxy'>;
  /** `admin` means that the request has the admin token or a valid session cookie. */
  credentials: 'admin' | 'application' | 'wrong' | 'none';
  /** For a signed link, the state of the pass in its URL. */
  link?: PassState;
}

const READING_METHODS = ['GET', 'HEAD', 'OPTIONS'];

export const HOW_TO_SEND_TOKEN =
  'Send "Authorization: Bearer TOKEN", with the token from the file admin-token in the data folder, ' +
  'or the one in the settings if they give one.';

function whyTokenIsNeeded({ credentials, client, route }: AccessRequest, isWatching: boolean): string {
  if (credentials === 'wrong') return 'The token is wrong, or the sign-in has expired.';
  if (!isWatching) return `This ${route.secret ? 'route' : 'change'} needs the admin token.`;
  if (client.viaUnknownProxy) return 'A request from a proxy that is not in --trusted-proxies needs the admin token.';
  return 'A request from outside the home network needs the admin token.';
}

/** Returns the error to refuse a request with, or undefined if the request is allowed. */
export function refusalOf(request: AccessRequest): AppError | undefined {
  const { method, route, client, credentials, link } = request;
  if (link === 'expired' || link === 'invalid') {
    const fault = link === 'expired' ? 'has expired' : 'is not valid for this item';
    return new AppError('LINK_INVALID', `This link ${fault}. Ask for a new one with POST /api/links.`);
  }
  if (credentials === 'admin' || route.checksOwnCredential) return undefined;

  const isReading = READING_METHODS.includes(method);
  if (isReading && (route.open || link === 'valid')) return undefined;
  const isWatching = (isReading && !route.secret) || route.viewerChange === true;
  if (credentials === 'application') {
    if (isWatching || route.forApplications) return undefined;
    return new AppError('NOT_PERMITTED', `An application may not do this. ${HOW_TO_SEND_TOKEN}`);
  }
  if (isWatching && client.isLocal) return undefined;
  return new AppError('TOKEN_REQUIRED', `${whyTokenIsNeeded(request, isWatching)} ${HOW_TO_SEND_TOKEN}`);
}
