import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';
import type { HeldClock } from './held-clock.js';
import { NODE_FLAGS } from './node-flags.js';
import { waitFor } from './poll.js';
import { tempFolder } from './temp.js';

const COMMAND = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

export type ItemState = 'ready' | 'indexing' | 'growing' | 'offline' | 'unplayable';

export interface Track {
  id: string;
  kind: 'video' | 'audio' | 'subtitle';
  codec: string;
  language?: string;
  role: 'main' | 'description' | 'hard-of-hearing' | 'commentary';
  label: string;
  default: boolean;
}

export interface Item {
  id: string;
  title: string;
  fileName: string;
  durationSec: number;
  kind: 'video' | 'radio';
  state: ItemState;
  reason?: string;
}

export interface ItemDetails extends Item {
  profiles: { id: string; requiresTransform: boolean }[];
  tracks: Track[];
}

export interface Exit {
  code: number | null;
  signal: NodeJS.Signals | null;
}

export interface ServerOptions {
  folders: string[];
  /** Further flags of `serve`. */
  args?: string[];
  env?: NodeJS.ProcessEnv;
  /** The data folder of an earlier server, to test a restart. Left out, it is a new one. */
  data?: string;
  /** A command that ends by becoming the server, whose own command line follows it. */
  wrapper?: string[];
  /** Left out, the server keeps the real time. */
  clock?: HeldClock;
}

export interface TestServer {
  /** With no slash at its end. */
  url: string;
  token: string;
  pid: number;
  dataDir: string;
  /** Standard error so far. */
  readonly log: string;
  /** Standard output so far. */
  readonly output: string;
  /** The body of a GET that must succeed. */
  json<T = unknown>(path: string): Promise<T>;
  items(): Promise<Item[]>;
  /** Waits until the file is listed in this state (by default 'ready'). */
  item(fileName: string, state?: ItemState): Promise<ItemDetails>;
  /** Sends the signal (by default SIGTERM) and waits for the process to end. */
  stop(signal?: NodeJS.Signals): Promise<Exit>;
}

/** Unless a test says otherwise, its cache stays cold, its renditions do not depend on the machine, and it sends no multicast. */
const PREDICTABLE = {
  HEARTHCAST_DISCOVERY: 'off',
  HEARTHCAST_PREPARED_ITEMS: '0',
  HEARTHCAST_RENDITIONS: 'all',
  HEARTHCAST_ENCODER: 'x264',
};

const running = new Set<TestServer['stop']>();

// A test that fails halfway must not leave its server behind.
afterAll(async () => {
  await Promise.all([...running].map((stop) => stop()));
});

/** Starts the built product as a user would, on a free loopback port. It is stopped when the test file ends. */
export async function startServer({
  folders,
  args = [],
  env = {},
  data,
  wrapper = [],
  clock,
}: ServerOptions): Promise<TestServer> {
  const dataDir = data ?? tempFolder('data');
  const token = env.HEARTHCAST_TOKEN ?? randomBytes(24).toString('hex');
  const flags = ['--host', '127.0.0.1', '--port', '0', '--data', dataDir, '--console-port', '0', ...args];
  const node = [process.execPath, ...NODE_FLAGS, ...(clock?.nodeArgs ?? [])];
  const [program, ...words] = [...wrapper, ...node, COMMAND, 'serve', ...folders, ...flags];
  const child = spawn(program, words, {
    env: { ...environmentWithoutSettings(), ...PREDICTABLE, ...clock?.environment(), HEARTHCAST_TOKEN: token, ...env },
    stdio: ['ignore', 'pipe', 'pipe', clock ? 'ipc' : 'ignore'],
  });
  clock?.attach(child);

  let output = '';
  let log = '';
  let exit: Exit | undefined;
  child.stdout.setEncoding('utf8').on('data', (text: string) => (output += text));
  child.stderr.setEncoding('utf8').on('data', (text: string) => (log += text));
  // Only 'close' promises that the last words are in the log.
  const exited = new Promise<Exit>((resolve) =>
    child.on('close', (code, signal) => resolve((exit = { code, signal }))),
  );

  const stop = (signal: NodeJS.Signals = 'SIGTERM'): Promise<Exit> => {
    running.delete(stop);
    child.kill(signal);
    return exited;
  };
  running.add(stop);

  const whileAlive = <T>(what: string, ask: () => T | undefined | Promise<T | undefined>): Promise<T> =>
    waitFor<T>(
      () => `${what}. The server's log:\n${log}`,
      () => {
        if (exit) throw new Error(`The server ended with ${exit.code ?? exit.signal} before ${what}:\n${log}`);
        return ask();
      },
    );

  // The look-ahead keeps a port that is cut between two chunks of output from matching.
  const url = await whileAlive('its address', () => /http:\/\/127\.0\.0\.1:\d+(?=\D)/.exec(output)?.[0]);
  await whileAlive('its health check', async () => (await fetch(`${url}/healthz`)).ok);

  const json = async <T>(path: string): Promise<T> => {
    const response = await fetch(url + path);
    if (!response.ok) throw new Error(`GET ${path} answered ${response.status}: ${await response.text()}`);
    return (await response.json()) as T;
  };

  const items = async (): Promise<Item[]> => {
    const all: Item[] = [];
    for (;;) {
      const page = await json<{ total: number; items: Item[] }>(`/api/items?offset=${all.length}`);
      all.push(...page.items);
      if (all.length >= page.total || page.items.length === 0) return all;
    }
  };

  const item = async (fileName: string, state: ItemState = 'ready'): Promise<ItemDetails> => {
    let listed: Item[] = [];
    const { id } = await waitFor(
      () => `"${fileName}" to be ${state}. It is listed as ${JSON.stringify(listed)}`,
      async () => {
        listed = (await items()).filter((candidate) => candidate.fileName === fileName);
        return listed.find((candidate) => candidate.state === state);
      },
    );
    return json<ItemDetails>(`/api/items/${id}`);
  };

  return {
    url,
    token,
    pid: child.pid!,
    dataDir,
    get log() {
      return log;
    },
    get output() {
      return output;
    },
    json,
    items,
    item,
    stop,
  };
}

/** A developer's own HEARTHCAST_… variables must not change what the tests see. */
function environmentWithoutSettings(): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('HEARTHCAST_')));
}
