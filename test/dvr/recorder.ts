/** A server that records from a station on loopback, and a user's calls to it. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeFile } from '../support/checker/decode.js';
import { fetchBytes } from '../support/checker/fetch.js';
import { waitFor } from '../support/poll.js';
import { startServer, type ServerOptions } from '../support/server.js';
import { change } from '../support/station.js';
import { tempFolder } from '../support/temp.js';

export const FPS = 25;

/** The runs of consecutive frame numbers, each as its first and last marked second. */
export function runsOf(numbers: number[]): number[][] {
  const starts = numbers.flatMap((number, i) => (number === numbers[i - 1] + 1 ? [] : i));
  return starts.map((start, i) => [numbers[start] / FPS, numbers[(starts[i + 1] ?? numbers.length) - 1] / FPS]);
}

export async function picturesIn(bytes: Buffer): Promise<number[]> {
  const path = join(tempFolder('pictures'), 'stream.ts');
  writeFileSync(path, bytes);
  return (await decodeFile(path)).video.numbers;
}

/** `sources` are streams' URLs, each with its `#name=`. */
export async function serveRecorder(sources: string[], options: Partial<ServerOptions> = {}) {
  const args = [...sources.flatMap((source) => ['--channels', source]), ...(options.args ?? [])];
  const server = await startServer({ folders: [tempFolder('library')], ...options, args });
  const { items: channels } = await server.json('/api/channels');
  const idOf = (name: string): string => channels.find((channel) => channel.name === name).id;
  const as = (token: string | undefined) => (method: string, path: string, body?: object) =>
    change(server, method, `/api/${path}`, body, token ? { authorization: `Bearer ${token}` } : {});
  const call = as(server.token);
  return {
    server,
    idOf,
    as,
    call,
    record: (name: string, startMs: number, durationSec: number, more = {}) =>
      call('POST', 'recordings', {
        channelId: idOf(name),
        start: new Date(startMs).toISOString(),
        durationSec,
        ...more,
      }),
    /** If the clock is held still, this lets time pass while it waits. */
    async reaches({ id }, state: string) {
      let request;
      const wait = options.clock?.passUntil ?? waitFor;
      return wait(
        () => `${state}: ${JSON.stringify(request)}\n${server.log}`,
        async () => (request = await call('GET', `recordings/${id}`)).state === state && request,
      );
    },
    /** Initializes the device, and gives its volume's id. */
    volumeOn: async (device: string) =>
      (await call('POST', `devices/${device}/initialize`, { confirm: true })).volumeIds[0],
    /** What is in the file itself. */
    storedRuns: async ({ itemId }) =>
      runsOf(await picturesIn(await fetchBytes(`${server.url}/stream/${itemId}/native.ts`))),
  };
}
