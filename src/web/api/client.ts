import type { Channel, ItemDetails, Item, List, SignedLinks, SkippedFile, SortOrder, Status } from './types.js';

export const SAMPLE_ID = 'sample';

export class ApiError extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

const tokenListeners = new Set<() => void>();

export function onTokenRequired(listener: () => void): () => void {
  tokenListeners.add(listener);
  return () => void tokenListeners.delete(listener);
}

/** The error in a failed answer, from the API or a stream. Status 0 stands for no answer. */
export function errorFromAnswer(status: number, body: string): ApiError {
  if (status === 0) {
    return new ApiError('UNREACHABLE', 'The server does not answer. Check that it is running and on this network.');
  }
  if (status === 401) tokenListeners.forEach((listener) => listener());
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

async function get<T>(url: string): Promise<T> {
  // Leaving the player saves the position, and the next page must not show the one before.
  await lastPositionSave;
  return JSON.parse(await fetchText(url)) as T;
}

export function getStatus(): Promise<Status> {
  return get('/api/status');
}

export function listItems(search: string, sort: SortOrder, offset: number, limit: number): Promise<List<Item>> {
  const query = new URLSearchParams({ sort, offset: String(offset), limit: String(limit) });
  if (search) query.set('q', search);
  return get(`/api/items?${query}`);
}

export function listChannels(search: string, limit: number): Promise<List<Channel>> {
  return get(`/api/channels?${new URLSearchParams({ q: search, limit: String(limit) })}`);
}

export function listSkippedFiles(): Promise<List<SkippedFile>> {
  return get('/api/skipped');
}

/** Asking for the sample makes it, if it is not there yet. */
export function getItem(id: string): Promise<ItemDetails> {
  return get(id === SAMPLE_ID ? '/api/sample' : `/api/items/${id}`);
}

export function savePosition(id: string, positionSec: number): void {
  lastPositionSave = fetchText(`/api/items/${id}/position`, {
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
  await fetchText('/api/session', { method: 'POST', headers: { authorization: `Bearer ${token}` } });
}

/** Other players do not have this browser's cookie. Where they would be refused without it, they need signed links. */
export async function signLinksIfNeeded(itemId: string): Promise<SignedLinks | null> {
  const withoutCookie = await fetch('/api/status', { credentials: 'omit' }).catch(() => undefined);
  if (withoutCookie?.status !== 401) return null;
  return JSON.parse(await fetchText('/api/links', withJson('POST', { itemId }))) as SignedLinks;
}
