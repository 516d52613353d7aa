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

/** Calls the listener when the server refuses even a read without a token. Returns a function that stops listening. */
export function onTokenRequired(listener: () => void): () => void {
  tokenListeners.add(listener);
  return () => void tokenListeners.delete(listener);
}

/** Reads the error from a failed answer of the API or of a stream. Status 0 stands for no answer. */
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

/** Fetches a URL and gives the body of a successful answer. Any failure is thrown as an `ApiError`. */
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

/** Gets JSON from the API. `path` is relative to `/api/`. */
export async function get<T>(path: string, query: Query = {}): Promise<T> {
  const pairs = Object.entries(query).flatMap(([name, value = []]) =>
    [value].flat().map((each) => [name, String(each)]),
  );
  // Leaving the player saves the position. Wait for that, so that the next page does not show the old position.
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

/** Sends a change to the API. If it needs the admin, the viewer is asked to sign in and the change is sent again. */
export async function send<T = unknown>(method: string, path: string, body?: object): Promise<T> {
  const attempt = (): Promise<string> => fetchText(`api/${path}`, body ? withJson(method, body) : { method });
  const text = await attempt().catch(async (error: ApiError) => {
    if (error.code !== 'TOKEN_REQUIRED') throw error;
    if (await signInPrompt.show()) return attempt();
    throw new ApiError(error.code, 'Nothing was changed, because only the admin may make this change.');
  });
  return JSON.parse(text || 'null') as T;
}

/** Gets an item's details. Asking for the sample generates it, if it does not exist yet. */
export function getItem(id: string): Promise<ItemDetail> {
  return get(id === SAMPLE_ID ? 'sample' : `items/${id}`);
}

export function savePosition(id: string, positionSec: number): void {
  lastPositionSave = fetchText(`api/items/${id}/position`, {
    ...withJson('PUT', { positionSec }),
    // The last save is sent while the tab closes, so the request must outlive the page.
    keepalive: true,
  }).catch(() => {
    // A failed save is not worth interrupting the viewer for, since the next save follows in seconds.
  });
}

/** Trades the token for a cookie, which video and image requests can carry too. */
export async function openSession(token: string): Promise<void> {
  // fetch rejects a header with odd characters in the same way as it reports a server that is down, so check first.
  if (/[^ -~]/.test(token)) throw new ApiError('TOKEN_REQUIRED', 'A token has only plain ASCII characters.');
  await fetchText('api/session', { method: 'POST', headers: { authorization: `Bearer ${token}` } });
}

/** Gets a signed link if the server refuses requests without this browser's cookie, which other players do not have. */
export async function signLinksIfNeeded(itemId: string): Promise<SignedLink | null> {
  const withoutCookie = await fetch(`api/items/${itemId}`, { credentials: 'omit' }).catch(() => undefined);
  if (withoutCookie?.status !== 401 && withoutCookie?.status !== 403) return null;
  return send('POST', 'links', { itemId });
}
