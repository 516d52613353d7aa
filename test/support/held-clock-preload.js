// Loaded into a server before its own code. It gives the server the clock that a test holds: see held-clock.ts.
import http from 'node:http';
import { setTimeout as pause } from 'node:timers/promises';
import { isMainThread } from 'node:worker_threads';
import { systemClock } from '../../dist/common/clock.js';
import { diskIsIdle } from './disk.js';

/** A timer up to this long only makes the server look again, so it also fires while the clock stands still. */
const LONGEST_POLL_MS = 1000;

let nowMs = Number(process.env.HELD_CLOCK_MS);
const timers = new Set();
let unansweredRequests = 0;
/** How many bytes of each response the server has dealt with, by its connection's port. Infinity after the last. */
const takenBytes = new Map();

function after(delayMs, action) {
  const poll = delayMs <= LONGEST_POLL_MS ? setTimeout(fire, delayMs) : undefined;
  const timer = { dueMs: nowMs + delayMs, fire };
  function cancel() {
    clearTimeout(poll);
    timers.delete(timer);
  }
  function fire() {
    cancel();
    action();
  }
  timers.add(timer);
  return cancel;
}

function moveTo(timeMs) {
  nowMs = timeMs;
  const due = [...timers].filter(({ dueMs }) => dueMs <= nowMs).sort((a, b) => a.dueMs - b.dueMs);
  for (const timer of due) if (timers.has(timer)) timer.fire();
}

/** A reader that asks for the next chunk has stored the last one. */
function countReading(response) {
  const port = response.socket.localPort;
  const read = response[Symbol.asyncIterator].bind(response);
  takenBytes.set(port, 0);
  response[Symbol.asyncIterator] = async function* () {
    try {
      for await (const chunk of read()) {
        yield chunk;
        takenBytes.set(port, takenBytes.get(port) + chunk.length);
      }
    } finally {
      takenBytes.set(port, Infinity);
    }
  };
}

function watchRequests() {
  const { get } = http;
  http.get = (...args) => {
    const request = get(...args);
    unansweredRequests++;
    request.once('response', (response) => {
      unansweredRequests--;
      countReading(response);
    });
    request.once('close', () => {
      if (!request.res) unansweredRequests--;
    });
    return request;
  };
}

function isReceiving(sent) {
  return unansweredRequests > 0 || sent.some(({ port, bytes }) => takenBytes.get(port) < bytes);
}

if (isMainThread) {
  systemClock.nowMs = () => nowMs;
  systemClock.after = after;
  watchRequests();
  process.on('message', async ({ timeMs, sent }) => {
    moveTo(timeMs);
    for (await diskIsIdle(); isReceiving(sent); await diskIsIdle()) await pause(2);
    process.send('settled');
  });
  process.channel?.unref();
}
