/**
 * A clock for real servers, and for the broadcasts that they receive, which moves only when the test moves it. After
 * each step it waits until every server has stored what was sent, so a slow or stalled machine changes nothing.
 */
import type { ChildProcess } from 'node:child_process';
import type { ServerResponse } from 'node:http';
import { setTimeout as pause } from 'node:timers/promises';
import type { Burst } from './pacing.js';

const PRELOAD = new URL('held-clock-preload.js', import.meta.url).href;
const STEP_MS = 500;
/** It only turns a hang into a readable failure. */
const LONGEST_WAIT_SEC = 120;

export type HeldClock = ReturnType<typeof heldClock>;

interface Broadcast {
  response: ServerResponse;
  /** The port of the server's end of the connection. */
  port: number;
  startMs: number;
  unsent: Burst[];
  sentBytes: number;
}

/** How much the server on a port is to have read. After the end of a response, that is more than any has. */
type Sent = { port: number; bytes: number }[];

function settle(server: ChildProcess, timeMs: number, sent: Sent): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      server.off('message', done).off('disconnect', done);
      resolve();
    };
    server.on('message', done).on('disconnect', done);
    // The callback takes the error of a server that has just ended.
    server.send({ timeMs, sent }, () => undefined);
  });
}

export function heldClock(startMs = Date.now()) {
  // Guides and broadcast tables count in whole seconds.
  let nowMs = Math.floor(startMs / 1000) * 1000;
  const servers: ChildProcess[] = [];
  const broadcasts = new Set<Broadcast>();

  function sendDue(broadcast: Broadcast): Sent[number] {
    const { response, port, startMs, unsent } = broadcast;
    const due = unsent.splice(0, unsent.filter(({ atMs }) => startMs + atMs < nowMs).length);
    const bytes = Buffer.concat(due.map((burst) => burst.bytes));
    broadcast.sentBytes += bytes.length;
    response.write(bytes);
    if (unsent.length > 0) return { port, bytes: broadcast.sentBytes };
    broadcasts.delete(broadcast);
    response.end();
    return { port, bytes: Number.MAX_SAFE_INTEGER };
  }

  async function settleAll(sent: Sent = []): Promise<void> {
    await Promise.all(servers.filter(({ connected }) => connected).map((server) => settle(server, nowMs, sent)));
  }

  async function pass(seconds: number): Promise<void> {
    await settleAll();
    for (let passedMs = 0; passedMs < seconds * 1000; passedMs += STEP_MS) {
      nowMs += STEP_MS;
      await settleAll();
      await settleAll([...broadcasts].map(sendDue));
    }
  }

  /** Lets time pass until the answer is truthy, and gives that answer. It must not wait for an encoder. */
  async function passUntil<T>(what: string | (() => string), ask: () => T | Promise<T>): Promise<T> {
    for (const limitMs = nowMs + LONGEST_WAIT_SEC * 1000; nowMs < limitMs; await pass(STEP_MS / 1000)) {
      const answer = await ask();
      if (answer) return answer;
    }
    throw new Error(`Gave up waiting for ${typeof what === 'string' ? what : what()}.`);
  }

  return {
    nowMs: () => nowMs,
    pass,
    passUntil,

    /** Lets time pass until a request that waits for the clock, and for nothing slower, is answered. */
    async during<T>(request: Promise<T>): Promise<T> {
      let isAnswered = false;
      request.finally(() => (isAnswered = true)).catch(() => undefined);
      await passUntil('an answer', () => isAnswered);
      return request;
    },

    /**
     * Keeps up with the real time, for players that cannot be given another, until the signal aborts. After a stall it
     * catches up step by step, so no server finds its source late.
     */
    async followRealTime(signal: AbortSignal): Promise<void> {
      while (!signal.aborted) {
        await pause(Math.max(0, nowMs + STEP_MS - Date.now()));
        await pass(STEP_MS / 1000);
      }
    },

    /** Sends each burst once its time, counted from `startMs`, has passed, and then ends the response. */
    broadcast(response: ServerResponse, bursts: Burst[], startMs = nowMs): void {
      const broadcast = { response, port: response.socket.remotePort, startMs, unsent: [...bursts], sentBytes: 0 };
      broadcasts.add(broadcast);
      response.once('close', () => broadcasts.delete(broadcast));
      response.flushHeaders();
    },

    /** What `startServer` needs to put a server on this clock. */
    nodeArgs: ['--import', PRELOAD],
    // Time can pass much faster than an encoder works.
    environment: () => ({ HELD_CLOCK_MS: String(nowMs), HEARTHCAST_ENCODER_TIMEOUT_SECONDS: '3600' }),
    attach: (server: ChildProcess) => void servers.push(server),
  };
}
