import { useLayoutEffect, useState } from 'preact/hooks';
import { hrefOf, parseRoute, type Route } from '../routes.js';

export function useRoute(): Route {
  const [hash, setHash] = useState(location.hash);
  useLayoutEffect(() => {
    const follow = (): void => setHash(location.hash);
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);
  return parseRoute(hash);
}

/** Changes the route without adding a step for the Back button. */
export function replaceRoute(route: Route): void {
  location.replace(hrefOf(route));
}
