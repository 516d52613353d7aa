import { describe, expect, it } from 'vitest';
import { EncoderSlots } from '../../../../src/engine/ffmpeg/encoding/slots.js';
import { idleLimitMs } from '../../../../src/engine/segments/scheduling/active-run.js';
import { ADMISSION_PATIENCE_MS, Scheduler } from '../../../../src/engine/segments/scheduling/scheduler.js';
import { fakeClock } from '../../../support/fake-clock.js';

const ENCODE_MS = 100;

/** A scheduler whose runs take a fixed time on the fake clock for each segment. */
function setUp({ maxEncoders = 4, keeps = true } = {}) {
  const clock = fakeClock();
  const kept = new Map();
  const cache = {
    has: (key) => kept.has(key),
    read: async (key) => kept.get(key),
    write: async (key, data) => void (keeps && kept.set(key, data)),
  };
  const scheduler = new Scheduler({ cache, slots: new EncoderSlots(maxEncoders), clock });
  const seen = { started: [], made: [], alive: 0, mostAlive: 0, failAt: undefined };
  const job = (name) => ({
    item: name,
    track: 'video',
    segmentSec: 2,
    segmentCount: 100,
    joinSec: 4,
    keyOf: (index) => `${name}${index}`,
    async *produce({ first, end, onChunk }, signal) {
      onChunk?.(Buffer.from(name));
      seen.started.push(`${name}${first}`);
      seen.mostAlive = Math.max(seen.mostAlive, ++seen.alive);
      try {
        for (let index = first; index < end; index++) {
          await clock.sleep(ENCODE_MS, signal);
          if (index === seen.failAt) throw new Error('crashed');
          seen.made.push(`${name}${index}`);
          yield Buffer.from(`${name}${index}`);
        }
      } finally {
        seen.alive--;
      }
    },
  });
  const ask = (name, index, { signal = new AbortController().signal, client = 'tv', onChunk = undefined } = {}) =>
    scheduler.fetch(job(name), { index, client, signal, onChunk }).then(String, (error) => error.code ?? error.message);
  const get = async (name, index, client = 'tv') =>
    (await Promise.all([ask(name, index, { client }), clock.advance(ADMISSION_PATIENCE_MS)]))[0];
  return { clock, scheduler, seen, ask, get };
}

describe('the scheduler', () => {
  it('lets viewers at the same place share one run', async () => {
    const { clock, seen, ask } = setUp();
    const answers = Promise.all([ask('a', 5), ask('a', 5), ask('a', 6), ask('a', 7)]);
    await clock.advance(3 * ENCODE_MS);
    expect(await answers).toEqual(['a5', 'a5', 'a6', 'a7']);
    expect(seen.started).toEqual(['a5']);
  });

  it('plays a recording through on one run, a bounded distance ahead', async () => {
    const { seen, get } = setUp();
    for (let index = 0; index < 30; index++) expect(await get('a', index)).toBe(`a${index}`);
    expect(seen.started).toEqual(['a0']);
    expect(seen.made.at(-1)).toBe('a35');
  });

  it('starts a new run for a seek, and encodes no segment twice', async () => {
    const { seen, get } = setUp();
    for (const index of [50, 47, 46]) expect(await get('a', index)).toBe(`a${index}`);
    expect(seen.started).toEqual(['a50', 'a47', 'a46']);
    expect(seen.made.toSorted()).toEqual(Array.from({ length: 11 }, (_, i) => `a${46 + i}`));
  });

  it('holds read-ahead back while someone waits for another segment', async () => {
    const { clock, seen, ask } = setUp();
    const answers = Promise.all([ask('a', 0), ask('b', 0), ask('b', 2)]);
    await clock.advance(3 * ENCODE_MS);
    await answers;
    expect(seen.made).toEqual(['a0', 'b0', 'b1', 'b2']);
  });

  it('serves a viewer who needs more encoders than there are, one after another', async () => {
    const { clock, seen, ask } = setUp({ maxEncoders: 1 });
    const answers = Promise.all([9, 29, 49].map((index) => ask('a', index)));
    await clock.advance(3 * ENCODE_MS);
    expect(await answers).toEqual(['a9', 'a29', 'a49']);
    expect(seen.mostAlive).toBe(1);
  });

  it('stops reading ahead at a place that its only viewer has left, but not where another still is', async () => {
    const { clock, seen, ask } = setUp({ maxEncoders: 6 });
    const first = Promise.all([ask('a', 10), ask('a', 40, { client: 'phone' })]);
    await clock.advance(ENCODE_MS);
    await first;
    await Promise.all([ask('a', 70), clock.advance(20 * ENCODE_MS)]);
    expect(seen.made).not.toContain('a11');
    expect(seen.made).toEqual(expect.arrayContaining(['a46', 'a76']));
  });

  it('gives the chunks so far to a viewer who joins late, and none to one who waits for a later segment', async () => {
    const { clock, ask } = setUp();
    const got = [[], [], []];
    const askFor = (index, i) => ask('a', index, { onChunk: (chunk) => got[i].push(String(chunk)) });
    const early = askFor(5, 0);
    await clock.advance(ENCODE_MS / 2);
    expect(got[0]).toEqual(['a']);
    await Promise.all([early, askFor(5, 1), askFor(6, 2), clock.advance(2 * ENCODE_MS)]);
    expect(got).toEqual([['a'], ['a'], []]);
  });

  it('turns a new viewer away while others need the encoders, and leaves their runs alone', async () => {
    const { clock, seen, get } = setUp({ maxEncoders: 2 });
    await get('a', 0);
    expect(await get('b', 0, 'phone')).toBe('ENCODERS_BUSY');
    expect([await get('a', 1), await get('a', 1, 'phone'), await get('a', 50)]).toEqual(['a1', 'a1', 'a50']);
    expect(seen.started).toEqual(['a0', 'a50']);
    await clock.advance(6000);
    expect(await get('b', 0, 'phone')).toBe('b0');
  });

  it('lets a viewer hand their own encoders on to another item', async () => {
    const { get } = setUp({ maxEncoders: 1 });
    expect([await get('a', 0), await get('b', 0)]).toEqual(['a0', 'b0']);
  });

  it('ends a run once its viewers have stayed away', async () => {
    const { clock, seen, get } = setUp();
    await get('a', 0);
    expect(seen.alive).toBe(1);
    await clock.advance(idleLimitMs(2));
    expect(seen.alive).toBe(0);
  });

  it('never starts a queued run whose viewer has left', async () => {
    const { clock, seen, ask } = setUp({ maxEncoders: 1 });
    const leaving = new AbortController();
    const answers = Promise.all([ask('a', 0), ask('a', 50, { signal: leaving.signal })]);
    leaving.abort(new Error('left'));
    await clock.advance(5 * ENCODE_MS);
    expect(await answers).toEqual(['a0', 'left']);
    expect(seen.started).toEqual(['a0']);
  });

  it('tells all who wait about a crash, and starts afresh for the next', async () => {
    const { clock, seen, ask, get } = setUp();
    seen.failAt = 3;
    const answers = Promise.all([ask('a', 3), ask('a', 4)]);
    await clock.advance(ENCODE_MS);
    expect(await answers).toEqual(['crashed', 'crashed']);
    seen.failAt = undefined;
    expect(await get('a', 3)).toBe('a3');
  });

  it('still serves when the cache can keep nothing', async () => {
    const { get } = setUp({ keeps: false });
    for (const index of [0, 1, 1, 2]) expect(await get('a', index)).toBe(`a${index}`);
  });

  it('has no run left once it has closed', async () => {
    const { scheduler, seen, get } = setUp();
    await get('a', 0);
    await scheduler.close();
    expect(seen.alive).toBe(0);
  });
});
