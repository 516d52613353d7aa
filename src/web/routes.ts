import type { SortOrder } from './api/types.js';

/** The sort menu offers these, in this order. */
export const SORT_ORDERS: SortOrder[] = ['-date', 'date', 'title', '-title', '-duration', 'duration'];

/** The state that all searchable lists share. Page numbers count from 1. */
interface Listing {
  search: string;
  pageNumber: number;
}

export interface LibraryRoute extends Listing {
  page: 'library';
  /** The library's tab that is shown: all items, or the items by folder or by series. */
  tab: 'all' | 'folders' | 'series';
  /** The id of the folder or series that is open. */
  collectionId?: string;
  sort: SortOrder;
}

export interface ChannelsRoute extends Listing {
  page: 'live';
}

export interface GuideRoute extends Listing {
  page: 'guide';
  /** The time at which the grid starts. Undefined means the current time. */
  fromMs?: number;
}

export type ListRoute = LibraryRoute | ChannelsRoute | GuideRoute | { page: 'recordings' } | { page: 'settings' };
export type Route = ListRoute | { page: 'watch'; itemId: string } | { page: 'sign-in'; pass: string };

const START: Listing = { search: '', pageNumber: 1 };
export const HOME: LibraryRoute = { page: 'library', tab: 'all', sort: '-date', ...START };
export const LIVE: ChannelsRoute = { page: 'live', ...START };
export const GUIDE: GuideRoute = { page: 'guide', ...START };

export const PAGE_NAMES: Record<ListRoute['page'], string> = {
  library: 'Library',
  live: 'Live TV',
  guide: 'Guide',
  recordings: 'Recordings',
  settings: 'Settings',
};

/** Parses the part of an address from `#` on. An address that makes no sense gives the library's first page. */
export function parseRoute(hash: string): Route {
  const [, page, id, queryText] = /^#\/([\w-]*)(?:\/([\w.-]+))?(?:\?(.*))?$/.exec(hash) ?? [];
  const query = new URLSearchParams(queryText);
  const numberOf = (name: string): number | undefined =>
    /^[1-9]\d{0,12}$/.test(query.get(name) ?? '') ? Number(query.get(name)) : undefined;
  const listing = { search: query.get('q') ?? '', pageNumber: numberOf('page') ?? 1 };
  if (page === 'watch' && id) return { page, itemId: id };
  if (page === 'sign-in' && id) return { page, pass: id };
  if (page === 'recordings' || page === 'settings') return { page };
  if (page === 'live') return { page, ...listing };
  if (page === 'guide') return { page, ...listing, fromMs: numberOf('from') };
  const tab = page === 'folders' || page === 'series' ? ({ tab: page, collectionId: id } as const) : {};
  return { ...HOME, ...listing, ...tab, sort: SORT_ORDERS.find((order) => order === query.get('sort')) ?? HOME.sort };
}

function pathOf(route: Route): (string | undefined)[] {
  if (route.page === 'library') return route.tab === 'all' ? [] : [route.tab, route.collectionId];
  return [route.page, route.page === 'watch' ? route.itemId : undefined];
}

export function hrefOf(route: Route): string {
  const query = new URLSearchParams();
  if ('search' in route && route.search !== '') query.set('q', route.search);
  if ('sort' in route && route.sort !== HOME.sort) query.set('sort', route.sort);
  if ('fromMs' in route && route.fromMs) query.set('from', String(route.fromMs));
  if ('pageNumber' in route && route.pageNumber > 1) query.set('page', String(route.pageNumber));
  return `#/${pathOf(route).filter(Boolean).join('/')}?${query}`.replace(/\?$/, '');
}

export const watchHref = (itemId: string): string => hrefOf({ page: 'watch', itemId });
