import { useCallback, useEffect } from 'preact/hooks';
import { get } from '../api/client.js';
import { listen } from '../api/events.js';
import { useResource, type Resource } from './use-resource.js';

/**
 * Item changes cause at most one reload in this time. A running recording changes every second, and a large library
 * should not be sorted again that often.
 */
const ITEM_CHANGE_GAP_MS = 3000;

/** Works like `useResource`, but also reloads after each server event whose type matches, and every `pollMs`. */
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
        // A browser takes the delay modulo 2^32, so a large negative delay can become weeks.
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

/** Loads one path of the API, and keeps it up to date as `useLive` does. */
export function useApi<T>(path: string, types: RegExp, pollMs?: number): Resource<T> {
  return useLive(
    useCallback(() => get<T>(path), [path]),
    types,
    pollMs,
  );
}
