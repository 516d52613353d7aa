/** The kinds of value that a setting can have, each with its parser and the words that describe it in an error. */
import { isIP } from 'node:net';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import bytes from 'bytes';
import ipaddr from 'ipaddr.js';
import { AppError } from '../common/errors.js';

/** Where a value was given. */
export interface Source {
  /** The place as an error message names it: `--port`, `HEARTHCAST_PORT`, `"port" in /etc/hearthcast.yaml`. */
  label: string;
  /** The folder that a relative path starts from. */
  baseDir: string;
}

/** A kind of value. `read` takes text, or lists and maps of text, and throws BAD_SETTING if the value is invalid. */
export interface Kind<T> {
  /** Describes the valid values, in words that can follow "give" in an error message. */
  allowed: string;
  isList?: boolean;
  read(raw: unknown, source: Source): T;
}

export function badValue(raw: unknown, source: Source, allowed: string): AppError {
  return new AppError('BAD_SETTING', `${source.label} cannot be ${JSON.stringify(raw)}: give ${allowed}.`);
}

/** Makes the kind for a single value. `parse` returns undefined for text that is invalid. */
function scalar<T>(allowed: string, parse: (text: string, source: Source) => T | undefined): Kind<T> {
  return {
    allowed,
    read(raw, source) {
      const text = typeof raw === 'string' ? raw.trim() : '';
      const value = text === '' ? undefined : parse(text, source);
      if (value === undefined) throw badValue(raw, source, allowed);
      return value;
    },
  };
}

export function listOf<T>(item: Kind<T>): Kind<T[]> {
  return {
    allowed: `a list; each entry is ${item.allowed}`,
    isList: true,
    read(raw, source) {
      const entries: unknown[] = Array.isArray(raw) ? raw : [raw];
      // Paths that come as an array are not split at commas, so that a folder can have a comma in its name.
      const keepsCommas = item === path && Array.isArray(raw);
      const parts = entries.flatMap((entry) =>
        typeof entry === 'string' && !keepsCommas ? splitAtCommas(entry) : [entry],
      );
      return [...new Set(parts.map((part) => item.read(part, source)))];
    },
  };
}

function splitAtCommas(text: string): string[] {
  return text
    .split(',')
    .map((part) => part.trim())
    .filter((part) => part !== '');
}

export function wholeNumber(min: number, max: number): Kind<number> {
  return scalar(`a whole number from ${min} to ${max}`, (text) => parseWhole(text, min, max));
}

export function evenNumber(min: number, max: number): Kind<number> {
  return scalar(`an even number from ${min} to ${max}`, (text) => {
    const value = parseWhole(text, min, max);
    return value !== undefined && value % 2 === 0 ? value : undefined;
  });
}

function parseWhole(text: string, min: number, max: number): number | undefined {
  const value = Number(text);
  return /^\d+$/.test(text) && value >= min && value <= max ? value : undefined;
}

export function oneOf<T extends string>(choices: readonly T[]): Kind<T> {
  return scalar(`one of ${choices.join(', ')}`, (text) =>
    choices.find((choice) => choice.toLowerCase() === text.toLowerCase()),
  );
}

export const onOrOff: Kind<boolean> = scalar('on or off', (text) => {
  if (/^(true|yes|on|1)$/i.test(text)) return true;
  return /^(false|no|off|0)$/i.test(text) ? false : undefined;
});

/** UPnP's limit for a device's name. */
const MAX_TEXT_CHARS = 63;

export const shortText: Kind<string> = scalar(`text of up to ${MAX_TEXT_CHARS} characters`, (text) =>
  [...text].length <= MAX_TEXT_CHARS ? text : undefined,
);

export function onlyTrue(reason: string): Kind<true> {
  return scalar(`true, as ${reason}`, (text) => /^(true|yes|on)$/i.test(text) || undefined);
}

// This minimum catches a bare number that was meant as megabytes or gigabytes.
const MIN_SIZE_BYTES = 100 * 1024;

export const size: Kind<number> = scalar('a size of at least 100KB, such as 500MB or 10GB', (text) => {
  // The `bytes` package alone would take "10 gigs" for 10 bytes.
  const match = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])(?:i?b)?|b)?$/i.exec(text);
  const value = match && bytes.parse(match[2] ? `${match[1]}${match[2]}b` : match[1]);
  return value && value >= MIN_SIZE_BYTES && Number.isSafeInteger(value) ? value : undefined;
});

function absolutePath(text: string, source: Source): string {
  // No shell expands a tilde in a file, in a variable's list or after `--data=`.
  return /^~($|[\\/])/.test(text) ? join(homedir(), text.slice(1)) : resolve(source.baseDir, text);
}

export const path: Kind<string> = {
  allowed: 'a path',
  read(raw, source) {
    if (typeof raw !== 'string' || raw.trim() === '' || raw.includes('\0')) throw badValue(raw, source, this.allowed);
    return absolutePath(raw, source);
  },
};

const isUrl = (text: string): boolean => /^[a-z][a-z0-9+.-]+:\/\//i.test(text);

/** A URL may hold commas, so text is only split at a comma that is followed by a space, a path or a URL. */
function splitLocations(raw: unknown): unknown[] {
  if (Array.isArray(raw)) return raw;
  return typeof raw === 'string' ? raw.split(/,(?=\s|[./~]|\w+:\/\/)/) : [raw];
}

/** A list of paths and URLs. */
export const locations: Kind<string[]> = {
  allowed: 'a list; each entry is a path or a URL',
  isList: true,
  read(raw, source) {
    const entries = splitLocations(raw);
    // The value stays out of the message, since a URL may hold a password.
    if (!entries.every((entry) => typeof entry === 'string')) {
      throw new AppError('BAD_SETTING', `${source.label} must be ${this.allowed}.`);
    }
    const texts = entries.map((entry) => entry.trim()).filter(Boolean);
    return [...new Set(texts.map((text) => (isUrl(text) ? text : path.read(text, source))))];
  },
};

export const program: Kind<string> = scalar('a path, or the name of a program on the PATH', (text, source) =>
  /[\\/]/.test(text) ? absolutePath(text, source) : text,
);

function parseHost(text: string): string | undefined {
  const address = text.replace(/^\[(.*)\]$/, '$1');
  if (isIP(address)) return address;
  const host = text.toLowerCase().replace(/\.$/, '');
  const isName = /^[a-z0-9_-]+(\.[a-z0-9_-]+)*$/.test(host) && !/^[\d.]+$/.test(host);
  return isName ? host : undefined;
}

export const listenAddress: Kind<string> = scalar('an address of this machine, such as 127.0.0.1', parseHost);

export const hostName: Kind<string> = scalar('a host name with no scheme or port, such as tv.example.org', parseHost);

export const addressAndPort: Kind<{ address: string; port?: number }> = scalar(
  'an IPv4 address, with a port if that differs too, such as 192.168.1.20:8300',
  (text) => {
    const [, address = '', digits] = /^([^:]+)(?::(.*))?$/.exec(text) ?? [];
    if (isIP(address) !== 4) return undefined;
    if (digits === undefined) return { address };
    const port = parseWhole(digits, 1, 65535);
    return port === undefined ? undefined : { address, port };
  },
);

export const origin: Kind<string> = scalar('an origin with no path, such as https://player.example.org', (text) => {
  if (!/^https?:\/\//i.test(text) || text.includes('*') || !URL.canParse(text)) return undefined;
  const url = new URL(text);
  return url.href === `${url.origin}/` ? url.origin : undefined;
});

export const addressRange: Kind<string> = scalar('an IP address or a range, such as 172.18.0.0/16', (text) => {
  const [address] = text.split('/');
  return isIP(address) && (address === text || ipaddr.isValidCIDR(text)) ? text : undefined;
});

export const language: Kind<string> = scalar('an ISO 639 code of two or three letters, such as en or deu', (text) =>
  /^[a-z]{2,3}$/i.test(text) ? text.toLowerCase() : undefined,
);

export const secret: Kind<string> = {
  allowed: 'ASCII letters, digits and punctuation, with no spaces',
  read(raw, source) {
    const text = typeof raw === 'string' ? raw.trim() : '';
    if (/^[!-~]+$/.test(text)) return text;
    // The value stays out of the message, which may end up in a log.
    throw new AppError('BAD_SETTING', `${source.label} cannot be sent in an HTTP header: give ${this.allowed}.`);
  },
};

export const redisUrl: Kind<string> = {
  allowed: 'a URL such as redis://:PASSWORD@192.168.1.20:6379',
  read(raw, source) {
    const text = typeof raw === 'string' ? raw.trim() : '';
    const url = /^rediss?:\/\//.test(text) && URL.canParse(text) ? new URL(text) : undefined;
    const isEncoded = !/%(?![0-9a-f]{2})/i.test(text);
    if (url?.hostname && /^\/?\d*$/.test(url.pathname) && !url.hash && isEncoded) return text;
    // The value stays out of the message, since it may hold a password.
    throw new AppError('BAD_SETTING', `${source.label} must be ${this.allowed}, with any password percent-encoded.`);
  },
};
