import { SORT_ORDERS, type SortOrder } from './api/types.js';

export interface LibraryRoute {
  page: 'library';
  search: string;
  sort: SortOrder;
  /** Counts from 1. */
  pageNumber: number;
}

export interface WatchRoute {
  page: 'watch';
  itemId: string;
}

export interface ChannelsRoute {
  page: 'channels';
  search: string;
}

export type Route = LibraryRoute | ChannelsRoute | WatchRoute;

export const HOME: LibraryRoute = { page: 'library', search: '', sort: '-date', pageNumber: 1 };

/** Reads the part of an address from `#` on. Whatever makes no sense falls back to the library's first page. */
export function parseRoute(hash: string): Route {
  const itemId = /^#\/watch\/([\w-]+)$/.exec(hash)?.[1];
  if (itemId) return { page: 'watch', itemId };

  const query = new URLSearchParams(/\?(.*)/.exec(hash)?.[1]);
  if (/^#\/live\b/.test(hash)) return { page: 'channels', search: query.get('q') ?? '' };
  const pageNumber = query.get('page') ?? '';
  return {
    page: 'library',
    search: query.get('q') ?? HOME.search,
    sort: SORT_ORDERS.find((order) => order === query.get('sort')) ?? HOME.sort,
    pageNumber: /^[1-9]\d{0,5}$/.test(pageNumber) ? Number(pageNumber) : HOME.pageNumber,
  };
}

export function hrefOf(route: Route): string {
  if (route.page === 'watch') return `#/watch/${route.itemId}`;

  const query = new URLSearchParams();
  if (route.search !== HOME.search) query.set('q', route.search);
  if (route.page === 'channels') return `#/live?${query}`.replace(/\?$/, '');
  if (route.sort !== HOME.sort) query.set('sort', route.sort);
  if (route.pageNumber !== HOME.pageNumber) query.set('page', String(route.pageNumber));
  return `#/?${query}`.replace(/\?$/, '');
}
