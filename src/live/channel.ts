/** One place where a channel can be received. Its URL may hold a password anywhere, and is never shown. */
export interface Address {
  url: string;
  userAgent?: string;
  referrer?: string;
  /** Picks one programme of a multiplex. */
  programNumber?: number;
}

/** A channel as its list has it. */
export interface Entry {
  name: string;
  number?: string;
  group?: string;
  /** Its id in a programme guide. */
  guideId?: string;
  /** The first is the usual one, and the others are its backups. */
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

/** Why a list or a stream cannot be had. Its message holds no URL, and is fit to show. */
export class SourceFault extends Error {
  constructor(
    message: string,
    /** The device has no free tuner. */
    readonly isBusy = false,
  ) {
    super(message);
    this.name = 'SourceFault';
  }

  get isScrambled(): boolean {
    return this.message === SCRAMBLED || this.message.includes('Content Protection');
  }
}

/** As much of a location as can be shown. Providers put passwords in the path and the query too. */
export function shownLocation(location: string): string {
  const [, scheme, rest] = /^([a-z][a-z0-9+.-]+:\/\/)(.*)$/is.exec(location) ?? [];
  if (!scheme) return location;
  // An @ further on may end a password with a slash in it, and what looks like the host is then a part of that.
  const isClear = URL.canParse(location) && !/[/?#].*@/s.test(rest);
  return scheme.toLowerCase() + (isClear ? new URL(location).host : '…');
}

export const isDatagramUrl = (url: string): boolean => /^(udp|rtp):/i.test(url);
