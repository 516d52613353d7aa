import { AppError } from '../../common/errors.js';

/** What a Range header asks for, with `last` included. Without `first`, it is so many bytes from the end. */
export interface ByteWish {
  first?: number;
  last?: number;
}

export class UnsatisfiableRange extends AppError {
  constructor(readonly sizeBytes: number) {
    super('RANGE_NOT_SATISFIABLE', `The recording has bytes 0 to ${sizeBytes - 1}. Ask for some of those.`);
  }
}

/** The end is not included. */
export function byteRangeOf({ first, last }: ByteWish, sizeBytes: number): [start: number, end: number] {
  const start = first ?? Math.max(0, sizeBytes - (last ?? 0));
  if (start >= sizeBytes) throw new UnsatisfiableRange(sizeBytes);
  return [start, first === undefined || last === undefined ? sizeBytes : Math.min(sizeBytes, last + 1)];
}
