// The parts of the server's answers that the app uses. /api/openapi.json describes them in full.

export const SORT_ORDERS = ['-date', 'date', 'title', '-title', '-duration', 'duration'] as const;
export type SortOrder = (typeof SORT_ORDERS)[number];

export interface List<T> {
  total: number;
  items: T[];
}

export interface Status {
  folders: { path: string; online: boolean }[];
  itemCount: number;
  channelCount: number;
  scanning: boolean;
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
}

export interface SkippedFile {
  path: string;
  fileName: string;
  reason: string;
}

export interface SignedLinks {
  /** Takes the place of `/stream/{id}/`. */
  prefix: string;
  expiresAt: string;
}
