import { useCallback, useEffect } from 'preact/hooks';
import { get } from '../api/client.js';
import { listen } from '../api/events.js';
import { useResource, type Resource } from './use-resource.js';

/** A recording that is being made changes every second, and a large library is not sorted anew that often. */
const ITEM_CHANGE_GAP_MS = 3000;

/** As `useResource`, and loaded again after each of the server's events whose type matches, and every `pollMs`. */
export function useLive<T>(load: () => Promise<T>, types: RegExp, pollMs?: number): Resource<T> {
  const resource = useResource(load);
  const { refresh } = resource;
  useEffect(() => {
    let timer: number | undefined;
    let lastMs = 0;
    const refreshSoon = (): void => {
      timer ??= window.setTimeout(
        () => {
          timer = undefined;
          lastMs = Date.now();
          return refresh();
        },
        // A browser takes the delay modulo 2^32, so one far below 0 can become weeks.
        Math.max(0, lastMs + ITEM_CHANGE_GAP_MS - Date.now()),
      );
    };
    const stop = listen((event) => {
      if (!event || types.test(event.type)) (event?.type === 'item-changed' ? refreshSoon : refresh)();
    });
    const poll = pollMs && setInterval(() => document.hidden || refresh(), pollMs);
    return () => {
      stop();
      clearTimeout(timer);
      return clearInterval(poll);
    };
  }, [refresh, types.source, pollMs]);
  return resource;
}

/** One path of the API, kept up to date. */
export function useApi<T>(path: string, types: RegExp, pollMs?: number): Resource<T> {
  return useLive(
    useCallback(() => get<T>(path), [path]),
    types,
    pollMs,
  );
}
