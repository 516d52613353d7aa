import { once } from 'node:events';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { unescape } from 'node:querystring';
import { VERSION } from '../../common/version.js';
import { SourceFault, type Address } from '../channel.js';

const MAX_REDIRECTS = 5;
/** An HDHomeRun's error codes for System Busy, Tuner In Use and All Tuners In Use. */
const HDHOMERUN_BUSY = /^80[345]\b/;

function refusalOf({ statusCode = 0, headers }: IncomingMessage): SourceFault {
  const deviceError = /^\d{3}[\w ]{0,60}/.exec(String(headers['x-hdhomerun-error']))?.[0];
  if (deviceError) return new SourceFault(`the HDHomeRun says "${deviceError}"`, HDHOMERUN_BUSY.test(deviceError));
  const hint = [401, 403].includes(statusCode) ? ', so its password or user agent may be wrong' : '';
  return new SourceFault(`it answered ${statusCode} ${http.STATUS_CODES[statusCode] ?? ''}`.trim() + hint);
}

/**
 * Sends a GET request, and returns the response with its URL after redirects. `fetch` would not do: it refuses
 * passwords in URLs, and some ports that providers use.
 */
export async function httpGet(
  { url, userAgent, referrer }: Address,
  signal: AbortSignal,
): Promise<{ response: IncomingMessage; url: string }> {
  const headers = {
    'User-Agent': userAgent ?? `Hearthcast/${VERSION}`,
    Accept: '*/*',
    ...(referrer && { Referer: referrer }),
  };
  for (let target = new URL(url), hops = 0; hops <= MAX_REDIRECTS; hops++) {
    if (!/^https?:$/.test(target.protocol)) throw new SourceFault('it redirects to something other than HTTP');
    const auth =
      target.username || target.password ? `${unescape(target.username)}:${unescape(target.password)}` : undefined;
    const bare = Object.assign(new URL(target), { username: '', password: '' });
    const request = (target.protocol === 'https:' ? https : http).get(bare, { headers, auth, signal, agent: false });
    // An error that comes after the response has begun reaches the response's reader.
    request.on('error', () => undefined);
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    const {
      statusCode = 0,
      headers: { location },
    } = response;
    if (statusCode >= 200 && statusCode < 300) return { response, url: target.href };
    response.destroy();
    if (statusCode >= 400 || !location) throw refusalOf(response);
    target = new URL(location, target);
  }
  throw new SourceFault(`it redirects more than ${MAX_REDIRECTS} times`);
}
