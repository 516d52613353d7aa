/** Live TV on a fake clock, with real buffers and a real database. Its sources send a real stream as that clock moves. */
import { mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { openDatabase } from '../../../src/database/database.js';
import { listTransformations } from '../../../src/engine/transform/transformations.js';
import { Live } from '../../../src/live/live.js';
import { fakeClock } from '../../support/fake-clock.js';
import { oncePerRun } from '../../support/once-per-run.js';
import { burstsOf, type Burst } from '../../support/pacing.js';
import { ffmpeg } from '../../support/programs.js';
import { words } from '../../support/recordings/make.js';
import { tempFolder } from '../../support/temp.js';

const STEP_MS = 500;
const TICKS_PER_SEC = 90_000;
const RECIPE = words(
  '-f lavfi -i testsrc=s=64x36:r=10 -f lavfi -i sine=r=48000 -t 150 -g 10 -b:a 32k -muxdelay 0.1 -f mpegts -',
);
const stream = await oncePerRun(RECIPE, async () => (await ffmpeg(RECIPE)).stdout);
const USUAL_BURSTS = burstsOf(stream);
export const BYTES_PER_SEC = stream.length / 150;

const NO_QUOTA = { roomForBuffers: () => Infinity };

const LIST = ['One', 'Two', 'Three'].map((name) => `#EXTINF:-1,${name}\nhttp://127.0.0.1:9/${name}\n`).join('');

/** `behaviour` says for a source's name whether it is to fail, or to send nothing. */
function fakeSources(clock, bursts: Burst[], behaviour: Record<string, Error | 'silent'>) {
  type Source = {
    name: string;
    leadMs: number;
    send(): Promise<void>;
    write(bytes: Buffer): Promise<void>;
    end(): void;
  };
  const opened = [];
  const open = new Set<Source>();
  const sent: Buffer[] = [];
  function openSource({ url }, signal) {
    const name = new URL(url).pathname.slice(1);
    const startMs = clock.nowMs();
    const pipe = new PassThrough({ objectMode: true, signal }).on('error', () => undefined);
    let position = 0;
    let onTaken = () => undefined;
    const source = {
      name,
      leadMs: 0,
      async send() {
        const due = bursts.slice(position).filter(({ atMs }) => startMs + atMs < clock.nowMs() + source.leadMs);
        position += due.length;
        if (due.length > 0 && !behaviour[name]) await source.write(Buffer.concat(due.map(({ bytes }) => bytes)));
      },
      async write(bytes: Buffer) {
        sent.push(bytes);
        pipe.write(bytes);
        await new Promise((resolve) => (onTaken = () => resolve(undefined)));
      },
      end: () => {
        open.delete(source);
        pipe.end();
      },
    };
    signal.addEventListener('abort', () => {
      open.delete(source);
      return onTaken();
    });
    opened.push({ name, atMs: startMs });
    open.add(source);
    async function* chunks() {
      if (behaviour[name] instanceof Error) throw behaviour[name];
      for await (const chunk of pipe) {
        yield chunk;
        onTaken();
      }
    }
    return { chunks: chunks(), patienceMs: () => 5000 };
  }
  return { opened, open, sent, openSource };
}

export async function liveRig({
  list = LIST,
  data = tempFolder('data'),
  clock = fakeClock(),
  bursts = USUAL_BURSTS,
  database = openDatabase(data),
  bufferQuota = NO_QUOTA,
  ...changes
} = {}) {
  const behaviour = {};
  const events = [];
  const listPath = join(data, 'list.m3u');
  const { opened, open, sent, openSource } = fakeSources(clock, bursts, behaviour);
  writeFileSync(listPath, list);
  const limits = { tuners: 2, tunerIdleSeconds: 30, timeshiftSizeBytes: 1e9, segmentSeconds: 2 };
  const settings = { channels: [listPath], data, ...limits, ...changes };
  const all = listTransformations([]);
  const log = pino({ level: 'silent' });
  const transformations = { all, defaults: all };
  const live = new Live({ settings, transformations, openSource, bufferQuota, database, clock, log });
  live.events.on('event', (event) => events.push(event));
  mkdirSync(join(data, 'timeshift'), { recursive: true });
  await live.lineup.refresh();
  const close = async () => {
    await live.close();
    database.close();
  };
  onTestFinished(close);

  async function pass(seconds: number) {
    for (let ms = 0; ms < seconds * 1000; ms += STEP_MS) {
      await clock.advance(STEP_MS);
      for (const source of open) await source.send();
    }
  }

  /** Lets time pass until the work is done. */
  async function during<T>(work: Promise<T>): Promise<T> {
    let isDone = false;
    work.finally(() => (isDone = true)).catch(() => undefined);
    for (await clock.advance(0); !isDone; await clock.advance(0)) await pass(STEP_MS / 1000);
    return work;
  }

  const channel = (name: string) => [...live.lineup.channels.values()].find((each) => each.name === name);

  const sourceOf = (name: string) => [...open].find((source) => source.name === name);

  /** One request for the channel. Gives what it finds, with the length that it could rewind. */
  async function look(name: string, { client = 'tv', contextId = undefined } = {}) {
    const ended = new AbortController();
    const viewer = { client, address: client, signal: ended.signal };
    const watch = await during(live.watch(channel(name).id, viewer, contextId)).finally(() => ended.abort());
    const broadcast = watch.now();
    const [fromSec, toSec] = [broadcast.live.listedFromTicks, broadcast.timeline.settledTicks].map(
      (ticks) => ticks / TICKS_PER_SEC,
    );
    return { ...broadcast, fromSec, toSec, rewindSec: toSec - fromSec };
  }

  function bytesOnDisk() {
    const files = readdirSync(join(data, 'timeshift'), { recursive: true }).filter((name) => name.endsWith('.ts'));
    return files.reduce(
      (sum, name) => sum + (statSync(join(data, 'timeshift', name), { throwIfNoEntry: false })?.size ?? 0),
      0,
    );
  }

  return {
    live,
    clock,
    events,
    behaviour,
    opened,
    data,
    listPath,
    pass,
    during,
    channel,
    look,
    bytesOnDisk,
    close,
    select: (context, name: string) => during(context.select(channel(name))),
    context: (wishes = {}) => live.contexts.create(wishes).context,
    connected: () => [...open].map(({ name }) => name).sort(),
    sourceOf,
    drop: (name: string) => sourceOf(name).end(),
    /** The bytes that every source has sent, in order. */
    sentBytes: () => Buffer.concat(sent),
  };
}
