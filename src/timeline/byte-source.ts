import { open } from 'node:fs/promises';

/** Where a timeline's bytes are. A path is bytes too, since file names need not be text. */
export interface ByteSource {
  path: Buffer;
}

export interface ByteRange {
  startOffset: number;
  endOffset: number;
}

/** Reads a range in chunks, and stops early at the end of the file. Each chunk is valid until the next is asked for. */
export async function* readChunks(source: ByteSource, range: ByteRange, chunkBytes: number): AsyncGenerator<Buffer> {
  const file = await open(source.path);
  try {
    const buffer = Buffer.allocUnsafeSlow(Math.max(0, Math.min(chunkBytes, range.endOffset - range.startOffset)));
    for (let offset = range.startOffset; offset < range.endOffset;) {
      const { bytesRead } = await file.read(buffer, 0, Math.min(buffer.length, range.endOffset - offset), offset);
      if (bytesRead === 0) return;
      offset += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await file.close();
  }
}

export async function readBytes(source: ByteSource, startOffset: number, length: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of readChunks(source, { startOffset, endOffset: startOffset + length }, length)) {
    chunks.push(Buffer.from(chunk));
  }
  return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
}
