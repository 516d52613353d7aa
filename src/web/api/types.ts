// The parts of the server's answers that the app uses. /api/openapi.json describes them in full.

export const SORT_ORDERS = ['-date', 'date', 'title', '-title', '-duration', 'duration'] as const;
export type SortOrder = (typeof SORT_ORDERS)[number];

export interface List<T> {
  total: number;
  items: T[];
}

export interface Status {
  version: string;
  folders: { path: string; online: boolean }[];
  itemCount: number;
  channelCount: number;
  scanning: boolean;
  indexingCount: number;
  segmentSec: number;
}

export type ItemState = 'ready' | 'indexing' | 'growing' | 'offline' | 'unplayable' | 'live';

export interface Item {
  id: string;
  title: string;
  description: string | null;
  fileName: string;
  durationSec: number;
  sizeBytes: number;
  recordedAt: string;
  kind: 'video' | 'radio';
  state: ItemState;
  reason: string | null;
  warnings: string[];
  resumeSec: number;
  poster: string;
}

export interface Track {
  id: string;
  kind: 'video' | 'audio' | 'subtitle';
  label: string;
  /** A bitmap subtitle, which can only be shown by drawing it into the picture. */
  burnIn: boolean;
}

export interface ItemDetails extends Item {
  tracks: Track[];
  /** A link is absent while its transformation is off. */
  links: Partial<
    Record<'hls' | 'dash' | 'smooth' | 'tsHls' | 'tsDash' | 'originalHls' | 'originalDash' | 'native', string>
  >;
}

export interface Channel {
  id: string;
  name: string;
  number: string;
  group: string | null;
  now: Programme | null;
  next: Programme | null;
}

export interface Shelf {
  id: string;
  name: string;
  itemCount: number;
  poster: string;
}

export interface Show {
  title: string;
  episodeTitle: string | null;
  episode: string | null;
  description: string | null;
  channelId: string;
  start: string;
  end: string;
}

export interface Programme extends Show {
  id: string;
  seriesId: string | null;
}

export interface Recording extends Show {
  id: string;
  state: string;
  itemId: string | null;
  channelName: string;
  durationSec: number;
  paddingBeforeSec: number;
  paddingAfterSec: number;
  expirationSec: number | null;
  retentionPriority: number;
  programmeId: string | null;
  inConflict: boolean;
  conflictsWith: string[];
  storageReady: boolean;
  sizeBytes: number;
  failure: { message: string } | null;
  gaps: { from: string; to: string }[];
}

export interface ParentRequest {
  id: string;
  state: string;
  title: string;
  series: { title?: string; seriesId?: string; channelId: string | null; newOnly: boolean } | null;
  repeat: { days: string[]; time: string; durationSec: number } | null;
  keepLast: number | null;
}

export interface SkippedFile {
  path: string;
  reason: string;
}

export interface SignedLinks {
  /** Takes the place of `/stream/{id}/`. */
  prefix: string;
  expiresAt: string;
}
