import { useCallback, useEffect, useRef, useState } from 'preact/hooks';

/** A scan reports hundreds of changes a second; one reload in this time covers them all. */
const REFRESH_GAP_MS = 500;

export interface Resource<T> {
  /** The last value loaded. It stays while the next one loads, so that the page does not flicker. */
  value?: T;
  error?: Error;
  refresh: () => void;
}

/** Loads a value from the server, again whenever `load` changes or `refresh` is called. */
export function useResource<T>(load: () => Promise<T>): Resource<T> {
  const [result, setResult] = useState<{ value?: T; error?: Error }>({});
  const request = useRef<(() => void) | undefined>(undefined);

  useEffect(() => {
    let isCurrent = true;
    let isLoading = false;
    let isLoadWanted = false;

    async function loadWhileWanted(): Promise<void> {
      isLoadWanted = true;
      if (isLoading) return;
      isLoading = true;
      while (isLoadWanted && isCurrent) {
        isLoadWanted = false;
        const outcome = await load().then(
          (value) => ({ value, error: undefined }),
          (error: Error) => ({ error }),
        );
        if (isCurrent) setResult((previous) => ({ ...previous, ...outcome }));
        await new Promise((resolve) => setTimeout(resolve, REFRESH_GAP_MS));
      }
      isLoading = false;
    }

    request.current = () => void loadWhileWanted();
    request.current();
    return () => {
      isCurrent = false;
    };
  }, [load]);

  const refresh = useCallback(() => request.current?.(), []);
  return { ...result, refresh };
}
