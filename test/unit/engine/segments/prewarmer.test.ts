import { describe, expect, it } from 'vitest';
import { EncoderSlots } from '../../../../src/engine/ffmpeg/encoding/slots.js';
import { IDLE_MS, Prewarmer } from '../../../../src/engine/segments/prewarmer.js';
import { likeliestOf } from '../../../../src/library/likely-to-play.js';
import { fakeClock } from '../../../support/fake-clock.js';

const ENCODE_MS = 100;

/** Two items, each with two video renditions and one audio rendition. A segment may take a kilobyte. */
function setUp(cacheSizeBytes = 1e9) {
  const clock = fakeClock();
  const kept = new Set();
  const rendition = (name, encoding) => ({ name, encoding, channels: 2, peakBitrate: 4000 });
  const video = [360, 720].map((height) => rendition(`${height}p`, { kind: 'video', height }));
  const audio = [rendition('audio', { kind: 'audio' })];
  const jobOf = ({ item }, { name }) => ({
    keyOf: (index) => `${item.title} ${name} ${index}`,
    async *produce({ first, end }, signal) {
      for (let index = first; index < end; index++) {
        await clock.sleep(ENCODE_MS, signal);
        yield Buffer.alloc(0);
      }
    },
  });
  const prewarmer = new Prewarmer({
    likely: async function* () {
      yield* ['a', 'b'].map((title) => ({ item: { title }, positionSec: 0 }));
    },
    presentations: {
      present: (item) => ({ item, video, audio, muxed: [], segmentSec: 2, segmentCount: 9 }),
      offered: (presentation) => presentation,
    },
    cache: { has: (key) => kept.has(key), write: async (key) => void kept.add(key) },
    segmentMaker: { jobOf },
    cacheSizeBytes,
    slots: new EncoderSlots(2),
    clock,
    log: console,
  });
  prewarmer.reconsider();
  return { clock, prewarmer, firsts: () => [...kept].filter((key) => key.endsWith(' 0')), kept };
}

describe('prewarmed segments', () => {
  it('are encoded for the likeliest renditions of every item before any others', async () => {
    const { clock, firsts } = setUp();
    await clock.advance(IDLE_MS + 12 * ENCODE_MS);
    expect(firsts()).toEqual(['a 720p 0', 'a audio 0', 'b 720p 0', 'b audio 0', 'a 360p 0', 'b 360p 0']);
  });

  it('stop the moment somebody streams, and go on when all is quiet again', async () => {
    const { clock, prewarmer, kept } = setUp();
    await clock.advance(IDLE_MS + 1.5 * ENCODE_MS);
    for (let i = 0; i < 5; i++) {
      prewarmer.postpone();
      await clock.advance(IDLE_MS - 1);
    }
    expect([...kept]).toEqual(['a 720p 0']);
    await clock.advance(2 * IDLE_MS);
    expect(kept.size).toBe(12);
  });

  it('take no more than a tenth of the cache', async () => {
    const { clock, kept } = setUp(45_000);
    await clock.advance(3 * IDLE_MS);
    expect(kept.size).toBe(4);
  });

  it('are chosen from half-watched items, but never from those alone', () => {
    const ids = ['old', 'older-watched', 'oldest-watched', 'offline', 'new'];
    const ages = [5, 6, 7, 0, 1];
    const files = new Map(
      ids.map((id, i) => [id, { modifiedMs: -ages[i], presence: i === 3 ? 'offline' : 'present' }]),
    );
    const items = ids.map((id) => ({ id, fileId: id, summary: {}, resumeSec: id.endsWith('watched') ? 60 : 0 }));
    expect(likeliestOf(items, files, 3).map(({ id }) => id)).toEqual(['older-watched', 'new', 'old']);
  });
});
