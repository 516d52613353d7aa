import { AppError } from '../../common/errors.js';

/**
 * The bytes that a Range header asks for, including `last`. Without `first`, `last` is a count of bytes from the end of
 * the file.
 */
export interface RequestedBytes {
  first?: number;
  last?: number;
}

/** Reads a Range header. Gives undefined unless it names exactly one range of bytes, with its ends in order. */
export function parseRange(header: string): RequestedBytes | undefined {
  const ends = /^bytes\s*=\s*(\d*)-(\d*)\s*$/i.exec(header)?.slice(1) ?? [];
  const [first, last] = ends.map((digits) => (digits ? Number(digits) : undefined));
  const isEmpty = first === undefined && last === undefined;
  const isBackwards = first !== undefined && last !== undefined && last < first;
  return isEmpty || isBackwards ? undefined : { first, last };
}

export class UnsatisfiableRange extends AppError {
  constructor(readonly sizeBytes: number) {
    super('RANGE_NOT_SATISFIABLE', `The recording has bytes 0 to ${sizeBytes - 1}. Ask for a range within them.`);
  }
}

/** Turns a requested range into offsets in a file of `sizeBytes`. The end offset is exclusive. */
export function byteRangeOf({ first, last }: RequestedBytes, sizeBytes: number): [start: number, end: number] {
  const start = first ?? Math.max(0, sizeBytes - (last ?? 0));
  if (start >= sizeBytes) throw new UnsatisfiableRange(sizeBytes);
  return [start, first === undefined || last === undefined ? sizeBytes : Math.min(sizeBytes, last + 1)];
}
