import type { Readable } from 'node:stream';
import { setTimeout as pause } from 'node:timers/promises';
import { relayArgs } from '../../engine/ffmpeg/args/relay.js';
import { FfmpegError, runFfmpeg, type FfmpegOptions } from '../../engine/ffmpeg/process.js';
import { isDatagramUrl, SourceFault, type Address } from '../channel.js';
import { httpGet } from './http-get.js';
import { receiveUdp } from './udp.js';

/** A connection to a source. Its chunks are a transport stream, and are read until they end or the signal aborts. */
export interface OpenSource {
  chunks: AsyncIterable<Buffer>;
  /** How long the source may send nothing before it counts as stalled. */
  patienceMs(): number;
}

export type SourceOpener = (address: Address, signal: AbortSignal) => OpenSource;

const DIRECT_PATIENCE_MS = 5000;
/** HLS comes a segment at a time, and ffmpeg looks at any stream for some seconds before it passes it on. */
const RELAY_PATIENCE_MS = 20_000;
const SNIFFED_BYTES = 16;
/** A source can send a thousand small chunks a second. Gathering them for this long makes them far cheaper to store. */
const GATHER_MS = 15;
const SMALL_CHUNK_BYTES = 16 * 1024;
/** Matches the first bytes of what needs ffmpeg: playlists, and the formats of web radio and webcams. */
const OTHER_FORMATS = /^((\xef\xbb\xbf)?\s*#EXTM3U|ID3|FLV|....(ftyp|styp|moof))/s;
/** The parts of ffmpeg's error messages that may be shown. The rest may quote URLs with their passwords. */
const RELAY_CAUSES =
  /Connection (refused|timed out)|Server returned \d[\dX]{2}[A-Za-z ]*|method \w+ failed: \d{3}|Invalid data found|not on whitelist|Protocol not found|Input\/output error|Failed to resolve hostname/;

async function* relayed(ffmpeg: FfmpegOptions, address: Address, signal: AbortSignal): AsyncGenerator<Buffer> {
  try {
    // `Connection` notices a stall by itself, so this timeout is only a backstop.
    yield* runFfmpeg({ ...ffmpeg, timeoutMs: 2 * RELAY_PATIENCE_MS }, relayArgs(address), [], signal);
  } catch (error) {
    if (!(error instanceof FfmpegError)) throw error;
    if (error.lastWords.includes('Protocol not found') && address.url.startsWith('srt:')) {
      throw new SourceFault('this ffmpeg was built without SRT, so name one that has it with --ffmpeg');
    }
    throw new SourceFault(
      `ffmpeg could not read it (${RELAY_CAUSES.exec(error.lastWords)?.[0].trim() ?? error.message})`,
    );
  }
}

/** Yields all of a response. When a connection breaks, Node's own iterator drops what had arrived but was unread. */
async function* toTheLastByte(response: Readable): AsyncGenerator<Buffer> {
  try {
    yield* response;
  } catch (error) {
    for (let rest: Buffer | null; (rest = response.read());) yield rest;
    throw error;
  }
}

/** Yields a transport stream over HTTP. Returns false, having yielded nothing, if the format needs ffmpeg. */
async function* overHttp(address: Address, signal: AbortSignal): AsyncGenerator<Buffer, boolean> {
  const { response } = await httpGet(address, signal);
  const isSound = /^audio\/(mpeg|aacp?|ac3)\b/.test(response.headers['content-type'] ?? '');
  let head: Buffer | undefined = Buffer.alloc(0);
  for await (const chunk of toTheLastByte(response)) {
    if (!head) yield chunk;
    else if ((head = Buffer.concat([head, chunk])).length >= SNIFFED_BYTES) {
      if (OTHER_FORMATS.test(head.toString('latin1', 0, SNIFFED_BYTES)) || (isSound && head[0] !== 0x47)) return false;
      yield head;
      head = undefined;
    }
  }
  return true;
}

async function* gathered(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    yield chunk;
    if (chunk.length < SMALL_CHUNK_BYTES) await pause(GATHER_MS);
  }
}

/** `host` is the address that the server is bound to, if it is bound to only one. */
export function sourceOpener(ffmpeg: FfmpegOptions, host: string | undefined): SourceOpener {
  return (address, signal) => {
    const url = new URL(address.url);
    let patienceMs = DIRECT_PATIENCE_MS;
    async function* read(): AsyncGenerator<Buffer> {
      if (isDatagramUrl(address.url)) return yield* receiveUdp(url, host, signal);
      if (url.protocol.startsWith('http') && (yield* overHttp(address, signal))) return;
      patienceMs = RELAY_PATIENCE_MS;
      yield* relayed(ffmpeg, address, signal);
    }
    return { chunks: gathered(read()), patienceMs: () => patienceMs };
  };
}
