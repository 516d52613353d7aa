import { PassThrough } from 'node:stream';
import { describe, expect, it } from 'vitest';
import { packRun, unpackRun } from '../../../../src/engine/workers/job.js';
import { WINDOW_SAMPLES, writeMessage } from '../../../../src/engine/workers/messages.js';
import { RELEASE } from '../../../../src/engine/workers/redis.js';
import { Handover } from '../../../../src/engine/workers/server-side/handover.js';
import { WorkerRoster } from '../../../../src/engine/workers/server-side/worker-roster.js';
import { fakeClock } from '../../../support/fake-clock.js';

const ENCODING = {
  kind: 'video',
  encoder: 'x264',
  deinterlacing: 'fast',
  width: 1280,
  height: 720,
  rate: { num: 25, den: 1 },
  matrix: 'bt709',
  bitrateKbps: 3500,
  segmentSec: 2,
};

const videoRun = ({ encoding = {}, format = {}, decoderInput = {} } = {}) => ({
  kind: 'video',
  pace: 'urgent',
  frames: { start: 0, end: 50 },
  encoding: { ...ENCODING, ...encoding },
  input: {
    source: { path: Buffer.from('/a.ts'), strideBytes: 188 },
    decoderInput: { legs: [], ...decoderInput },
    format: { width: 720, height: 576, aspect: 1.33, matrix: 'bt601', ...format },
  },
});

describe('a job', () => {
  const sent = (run) => unpackRun(JSON.parse(JSON.stringify(packRun(run))), () => undefined);

  it('arrives as the same run, without its path', () => {
    const run = videoRun();
    expect(sent(run)).toEqual({ ...run, input: { ...run.input, source: { path: Buffer.alloc(0), strideBytes: 188 } } });
  });

  it.each([
    { encoding: { width: '64:64,movie=a.png' } },
    { encoding: { rate: { num: '1,null', den: 1 } } },
    { encoding: { matrix: 'constructor' } },
    { encoding: { encoder: 'copy' } },
    { decoderInput: { subtitleDisplay: { width: 'wide', height: 1 } } },
  ])('is refused if it has text where ffmpeg would read it: %j', (change) => {
    expect(() => sent(videoRun(change))).toThrow('no valid run');
  });
});

describe('the roster', () => {
  function rosterOf(workers) {
    const clock = fakeClock();
    const roster = new WorkerRoster({ clock, canToneMap: true, encoder: () => 'x264' });
    const usual = { release: RELEASE, capacity: 4, speeds: { x264: 100 }, canToneMap: true };
    const announce = () =>
      Object.entries(workers).forEach(([id, own]) => roster.noteAnnouncement({ id, name: id, ...usual, ...own }));
    const place = (run = videoRun()) => {
      const worker = roster.choose(run);
      worker?.runs.add(run);
      return worker?.id;
    };
    announce();
    return { clock, roster, announce, place };
  }

  it('gives a faster worker more runs, and no worker more than its capacity', () => {
    const { place } = rosterOf({ slow: { capacity: 2 }, fast: { speeds: { x264: 250 } } });
    expect(Array.from({ length: 7 }, () => place())).toEqual([
      'fast',
      'fast',
      'slow',
      'fast',
      'fast',
      'slow',
      undefined,
    ]);
  });

  it('passes over another release, another encoder, and for HDR an ffmpeg that cannot tone-map', () => {
    const { place, roster } = rosterOf({ old: { release: '0.0.1' }, plain: { canToneMap: false } });
    const runs = [videoRun({ encoding: { encoder: 'vaapi' } }), videoRun({ format: { hdr: 'pq' } }), videoRun()];
    expect(runs.map((run) => place(run))).toEqual([undefined, undefined, 'plain']);
    expect(roster.report().map(({ problem }) => problem)).toEqual([
      expect.stringContaining('release 0.0.1'),
      expect.stringContaining('gets no HDR video'),
    ]);
    expect(roster.fit).toEqual([]);
  });

  it('makes room for workers that can take any run, and for the runs that others already have', async () => {
    const { clock, roster, place } = rosterOf({ den: { capacity: 8 }, other: { capacity: 32, speeds: { vaapi: 1 } } });
    expect([place(), place(), roster.roomWith(2)]).toEqual(['den', 'den', 8]);
    await clock.advance(100_000);
    roster.noteRedisUnreachable();
    expect([roster.roomWith(2), roster.forgetGone()]).toEqual([4, []]);
    await clock.advance(61_000);
    expect(roster.forgetGone()).toEqual(['den', 'other']);
  });

  it('rests a failing worker for longer each time, and drops a silent one', async () => {
    const { clock, roster, announce } = rosterOf({ den: {} });
    const [worker] = roster.awake;
    const rests = [];
    for (let round = 0; round < 3; round++) {
      roster.noteFailure(worker, 'it hung up');
      for (rests[round] = 0; roster.awake.length === 0; rests[round]++) await clock.advance(1000).then(announce);
    }
    expect(rests).toEqual([4, 8, 16]);
    await clock.advance(4000);
    expect(roster.report()).toEqual([]);
  });
});

describe('a run at a worker', () => {
  async function receive(bytes: Buffer[]) {
    const handover = new Handover(videoRun(), fakeClock());
    const given = [];
    await handover.receive(new PassThrough().end(Buffer.concat(bytes)), new PassThrough());
    try {
      for await (const { reorderFrames } of handover.samples()) given.push(reorderFrames);
    } catch (error) {
      return [given, error.message];
    }
    return [given];
  }
  const picture = (reorderFrames) =>
    writeMessage({ kind: 'sample', sample: { data: Buffer.of(1), isKey: false, reorderFrames } });

  it('that breaks off gives no picture of a group that is not whole', async () => {
    expect(await receive([0, 2, -1, -1, 2, -1].map(picture))).toEqual([[0, 2, -1, -1], 'it hung up']);
  });

  it('does not blame the worker when the file cannot be read', async () => {
    const handover = new Handover(
      videoRun({ decoderInput: { legs: [{ startOffset: 0, endOffset: 188 }] } }),
      fakeClock(),
    );
    await expect(handover.read(0, 0, 188)).rejects.toMatchObject({ code: 'ITEM_OFFLINE', cause: { code: 'ENOENT' } });
    await expect(handover.samples().next()).rejects.toMatchObject({ code: 'ITEM_OFFLINE', cause: { code: 'ENOENT' } });
  });

  it('is ended by junk, and by more than was asked for', async () => {
    expect(await receive([picture(0), Buffer.from('GET / HTTP/1.1')])).toEqual([
      [0],
      'it sent something other than samples',
    ]);
    expect((await receive(Array(WINDOW_SAMPLES + 1).fill(picture(0))))[1]).toBe('it sent more than was asked for');
  });
});
