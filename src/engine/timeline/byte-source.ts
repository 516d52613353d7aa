import { open, type FileHandle } from 'node:fs/promises';

/** Where a timeline's bytes are. The path is a Buffer, because a file name need not be valid text. */
export interface ByteSource {
  path: Buffer;
  /** Replaces reading from `path`. It is set if the bytes are not simply one file's, or while the file is held open. */
  read?(startOffset: number, length: number): Promise<Buffer>;
}

export interface ByteRange {
  startOffset: number;
  endOffset: number;
}

async function readFrom(file: FileHandle, startOffset: number, buffer: Buffer): Promise<Buffer> {
  const { length } = buffer;
  let filled = 0;
  while (filled < length) {
    const { bytesRead } = await file.read(buffer, filled, length - filled, startOffset + filled);
    if (bytesRead === 0) break;
    filled += bytesRead;
  }
  return buffer.subarray(0, filled);
}

export type OpenSource = Required<ByteSource> & { close(): Promise<void> };

/** Opens the source for many reads. `allocate` supplies the buffer that each read of a file fills. */
export async function holdOpen(
  { path, read }: ByteSource,
  allocate: (length: number) => Buffer = Buffer.allocUnsafeSlow,
): Promise<OpenSource> {
  if (read) return { path, read, close: async () => undefined };
  const file = await open(path);
  return {
    path,
    read: (startOffset, length) => readFrom(file, startOffset, allocate(length)),
    close: () => file.close(),
  };
}

/** Keeps the file open for as long as `work` takes. */
export async function whileOpen<T>(source: ByteSource, work: (source: Required<ByteSource>) => Promise<T>): Promise<T> {
  const opened = await holdOpen(source);
  try {
    return await work(opened);
  } finally {
    await opened.close();
  }
}

/** Returns fewer than `length` bytes at the end of the file. */
export function readBytes(source: ByteSource, startOffset: number, length: number): Promise<Buffer> {
  return whileOpen(source, ({ read }) => read(startOffset, length));
}

async function* chunksFromReader(
  read: Required<ByteSource>['read'],
  { startOffset, endOffset }: ByteRange,
  chunkBytes: number,
): AsyncGenerator<Buffer> {
  for (let offset = startOffset; offset < endOffset;) {
    const chunk = await read(offset, Math.min(chunkBytes, endOffset - offset));
    if (chunk.length === 0) return;
    offset += chunk.length;
    yield chunk;
  }
}

/** Reads a range in chunks like `chunksOf`, but opens and closes the file itself. */
export async function* readChunks(source: ByteSource, range: ByteRange, chunkBytes: number): AsyncGenerator<Buffer> {
  if (source.read) return yield* chunksFromReader(source.read, range, chunkBytes);
  const file = await open(source.path);
  try {
    yield* chunksOf(file, range, chunkBytes);
  } finally {
    await file.close();
  }
}

/**
 * Reads a range in chunks, and stops early at the end of the file. The next chunk is read ahead into a second buffer,
 * so each chunk is only valid until the next is asked for.
 */
export async function* chunksOf(file: FileHandle, range: ByteRange, chunkBytes: number): AsyncGenerator<Buffer> {
  const { startOffset, endOffset } = range;
  const buffers: Buffer[] = [];
  const readAt = (offset: number, chunkNumber: number): Promise<Buffer> | undefined => {
    if (offset >= endOffset) return undefined;
    const length = Math.min(chunkBytes, endOffset - offset);
    buffers[chunkNumber % 2] ??= Buffer.allocUnsafeSlow(length);
    const buffer = buffers[chunkNumber % 2];
    const reading = file.read(buffer, 0, length, offset).then(({ bytesRead }) => buffer.subarray(0, bytesRead));
    // A failure is thrown when this chunk is asked for, which may be never.
    reading.catch(() => undefined);
    return reading;
  };
  let offset = startOffset;
  let chunkNumber = 0;
  let next = readAt(offset, chunkNumber);
  while (next) {
    const chunk = await next;
    if (chunk.length === 0) return;
    offset += chunk.length;
    chunkNumber++;
    next = readAt(offset, chunkNumber);
    yield chunk;
  }
}
