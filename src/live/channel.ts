/** One place where a channel can be received. Its URL may hold a password anywhere, and is never shown. */
export interface Address {
  url: string;
  userAgent?: string;
  referrer?: string;
  /** Picks one program of a multiplex. */
  programNumber?: number;
}

/** A channel as its list describes it. */
export interface Entry {
  name: string;
  number?: string;
  group?: string;
  /** The channel's id in a programme guide. */
  guideId?: string;
  /** The first address is the usual one, and the others are backups. */
  addresses: Address[];
}

/** The tuners that some channels share. */
export interface TunerPool {
  id: string;
  name: string;
  count: number;
}

export interface Channel extends Entry {
  id: string;
  number: string;
  pool: TunerPool;
}

export const CHANNEL_ID_PREFIX = 'ch-';

export const SCRAMBLED = 'it is scrambled';

/**
 * Why a list, a guide or a stream cannot be read. The message is a clause, such as "it is empty", that follows the
 * name of the source. It holds no URL, so it is safe to show.
 */
export class SourceFault extends Error {
  constructor(
    message: string,
    /** True if the source is a device that has no free tuner. */
    readonly isBusy = false,
  ) {
    super(message);
    this.name = 'SourceFault';
  }

  get isScrambled(): boolean {
    return this.message === SCRAMBLED || this.message.includes('Content Protection');
  }
}

/** The part of a location that is safe to show. Providers put passwords in the path and the query too. */
export function shownLocation(location: string): string {
  const [, scheme, rest] = /^([a-z][a-z0-9+.-]+:\/\/)(.*)$/is.exec(location) ?? [];
  if (!scheme) return location;
  // A later "@" may end a password that contains a slash. What looks like the host is then part of the password.
  const isClear = URL.canParse(location) && !/[/?#].*@/s.test(rest);
  return scheme.toLowerCase() + (isClear ? new URL(location).host : '…');
}

export const isDatagramUrl = (url: string): boolean => /^(udp|rtp):/i.test(url);
