import type { ItemDetail, SignedLink } from './types.js';

export const SAMPLE_ID = 'sample';

export class ApiError extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

/** Paths in the API's answers start at the server's root, which is where this page is. */
export const urlOf = (path: string): string => new URL(`.${path}`, location.href).href;

const tokenListeners = new Set<() => void>();

/** For when nothing can even be read without it. */
export function onTokenRequired(listener: () => void): () => void {
  tokenListeners.add(listener);
  return () => void tokenListeners.delete(listener);
}

/** The error in a failed answer, from the API or a stream. Status 0 stands for no answer. */
export function errorFromAnswer(status: number, body: string): ApiError {
  if (status === 0) {
    return new ApiError('UNREACHABLE', 'The server does not answer. Check that it is running and on this network.');
  }
  try {
    const { code, message } = JSON.parse(body) as { code?: unknown; message?: unknown };
    if (typeof code === 'string' && typeof message === 'string') return new ApiError(code, message);
  } catch {
    // A proxy answers with a page of its own, which says no more than its status.
  }
  return new ApiError('UNEXPECTED_ANSWER', `The server answered with status ${status}. Its log may say why.`);
}

/** The body of a successful answer. Anything else is thrown as an `ApiError`. */
export async function fetchText(url: string, init?: RequestInit): Promise<string> {
  let response: Response;
  let body: string;
  try {
    response = await fetch(url, init);
    body = await response.text();
  } catch {
    throw errorFromAnswer(0, '');
  }
  if (!response.ok) throw errorFromAnswer(response.status, body);
  return body;
}

function withJson(method: string, body: object): RequestInit {
  return { method, headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };
}

let lastPositionSave: Promise<unknown> = Promise.resolve();

type Query = Record<string, string | number | boolean | string[] | undefined>;

/** `path` is under `/api/`. */
export async function get<T>(path: string, query: Query = {}): Promise<T> {
  const pairs = Object.entries(query).flatMap(([name, value = []]) =>
    [value].flat().map((each) => [name, String(each)]),
  );
  // Leaving the player saves the position, and the next page must not show the one before.
  await lastPositionSave;
  const body = await fetchText(`api/${path}${pairs.length > 0 ? '?' : ''}${new URLSearchParams(pairs)}`).catch(
    (error: ApiError) => {
      if (error.code === 'TOKEN_REQUIRED') tokenListeners.forEach((listener) => listener());
      throw error;
    },
  );
  return JSON.parse(body) as T;
}

/** Asks the viewer to sign in, and resolves to whether they have. */
export const signInPrompt = { show: async (): Promise<boolean> => false };

/** A change. If it needs the admin, that is asked for, and it is tried again. */
export async function send<T = unknown>(method: string, path: string, body?: object): Promise<T> {
  const attempt = (): Promise<string> => fetchText(`api/${path}`, body ? withJson(method, body) : { method });
  const text = await attempt().catch(async (error: ApiError) => {
    if (error.code !== 'TOKEN_REQUIRED') throw error;
    if (await signInPrompt.show()) return attempt();
    throw new ApiError(error.code, 'Nothing was changed, since that needs the admin.');
  });
  return JSON.parse(text || 'null') as T;
}

/** Asking for the sample makes it, if it is not there yet. */
export function getItem(id: string): Promise<ItemDetail> {
  return get(id === SAMPLE_ID ? 'sample' : `items/${id}`);
}

export function savePosition(id: string, positionSec: number): void {
  lastPositionSave = fetchText(`api/items/${id}/position`, {
    ...withJson('PUT', { positionSec }),
    // The last save is sent while the tab closes.
    keepalive: true,
  }).catch(() => {
    // Not worth interrupting the viewer for: the next save follows in seconds.
  });
}

/** Trades the token for a cookie, which video and image requests can carry too. */
export async function openSession(token: string): Promise<void> {
  // fetch refuses such a header in the same way as it reports a server that is down.
  if (/[^ -~]/.test(token)) throw new ApiError('TOKEN_REQUIRED', 'A token has only plain ASCII characters.');
  await fetchText('api/session', { method: 'POST', headers: { authorization: `Bearer ${token}` } });
}

/** Other players do not have this browser's cookie. Where they would be refused without it, they need signed links. */
export async function signLinksIfNeeded(itemId: string): Promise<SignedLink | null> {
  const withoutCookie = await fetch(`api/items/${itemId}`, { credentials: 'omit' }).catch(() => undefined);
  if (withoutCookie?.status !== 401 && withoutCookie?.status !== 403) return null;
  return send('POST', 'links', { itemId });
}
