import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { Queue } from 'bullmq';
import { Redis } from 'ioredis';
import { beforeAll, describe, it } from 'vitest';
import { RELEASE } from '../../../src/engine/workers/redis.js';
import { checkStream } from '../../support/checker/check-stream.js';
import { truthOf } from '../../support/checker/truth.js';
import { heldClock } from '../../support/held-clock.js';
import { waitFor } from '../../support/poll.js';
import { findProgram } from '../../support/programs.js';
import { SMALL } from '../../support/recordings/formats.js';
import { makeRecording } from '../../support/recordings/make.js';
import { outcome } from '../../support/requests.js';
import { FILE_NAME, startWithRecording } from '../../support/serve-recording.js';
import { tempFolder } from '../../support/temp.js';
import { dispatchedBy, freePort, startRedis, startWorker, workersOf } from '../../support/workers.js';
import { isAlive } from '../../support/wrapped-ffmpeg.js';

/** How long the server waits for a worker to call about a run. */
const CLAIM_SEC = 2;
const SPEC = { ...SMALL, toSec: 20 };
let recording: Buffer;

beforeAll(async () => {
  recording = await makeRecording(SPEC);
});

/** Flags for an ffmpeg that runs `script` in place of the real one whenever it is to read a feed of video. */
function videoEncoder(script: string) {
  const folder = tempFolder('tools');
  const lines = ['#!/bin/bash', `cd '${folder}'`, `real='${findProgram('ffmpeg')}'`];
  const choice = `case "$*" in *pipe:0*libx264*) ${script}; exit;; esac; exec "$real" "$@"`;
  writeFileSync(join(folder, 'ffmpeg'), [...lines, choice].join('\n'), { mode: 0o755 });
  return { args: ['--ffmpeg', join(folder, 'ffmpeg')], pathOf: (name: string) => join(folder, name) };
}

/** It gives about half a segment, notes its process id in `stuck`, and then nothing more. */
const stallingEncoder = () =>
  videoEncoder(
    `"$real" "$@" > $$.flv; head -c $(( $(stat -c %s $$.flv) * 3 / 4 )) $$.flv; echo $$ > stuck; while kill -0 $PPID; do sleep 0.1; done`,
  );

async function setUp(workers: Record<string, string[]>) {
  const redis = await startRedis();
  const clock = heldClock();
  const [server, ...started] = await Promise.all([
    startWithRecording(recording, ['--redis', redis.url], clock),
    ...Object.entries(workers).map(([name, args]) => startWorker(redis.url, name, args)),
  ]);
  const stream = `/stream/${(await server.item(FILE_NAME)).id}`;
  const hasWorkers = (count: number) =>
    waitFor(`${count} workers`, async () => (await workersOf(server)).items.length === count);
  await hasWorkers(started.length);
  /** Lets time pass until the server has given up on its workers, and on the runs that it had offered them. */
  async function losesWorkers() {
    await clock.passUntil('no workers', async () => (await workersOf(server)).items.length === 0);
    await clock.pass(CLAIM_SEC);
  }
  const faults = async (order = 'forward') =>
    (await checkStream(`${server.url}${stream}/master.m3u8`, truthOf(SPEC), { order })).faults;
  return { redis, clock, server, workers: started, stream, hasWorkers, losesWorkers, faults };
}

describe('workers', () => {
  it('make every segment, in any order, and leave nothing in Redis or in a log', async ({ expect }) => {
    const { redis, server, workers, faults, hasWorkers } = await setUp({ den: [], attic: [] });
    expect(await faults('reverse')).toEqual([]);
    expect(await dispatchedBy(server)).toEqual({ worker: expect.toSatisfy((runs) => runs >= 20), lost: 0, local: 0 });
    expect(await (await fetch(`${server.url}/metrics`)).text()).toMatch(/^hearthcast_workers 2$[^]*worker="den"/m);
    expect(await Promise.all(workers.map((worker) => worker.stop()))).toEqual([0, 0]);
    await hasWorkers(0);
    const client = new Redis(redis.url);
    await expect.poll(() => client.keys('*')).toEqual([]);
    client.disconnect();
    expect([server.log, ...workers.map(({ output }) => output())].join()).not.toMatch(/cret|"level":[45]0/);
    expect(await server.stop()).toEqual({ code: 0, signal: null });
  });

  it('lose no picture when one is killed in mid-segment and Redis then stops, and go on when it is back', async ({
    expect,
  }) => {
    const encoder = stallingEncoder();
    const { redis, clock, server, workers, stream, faults, hasWorkers, losesWorkers } = await setUp({
      doomed: encoder.args,
    });
    // Its first chunks have been sent by the time the head is here.
    const reply = await fetch(`${server.url}${stream}/180p/1.m4s`);
    const survivor = await startWorker(redis.url, 'survivor');
    await hasWorkers(2);
    await workers[0].stop('SIGKILL');
    await reply.arrayBuffer();
    expect(await dispatchedBy(server)).toMatchObject({ lost: 1, local: 0 });
    await redis.stop('SIGKILL');
    await expect.poll(async () => (await workersOf(server)).redis).toBe('unreachable');
    // A run that was in Redis at that moment has gone with it.
    await clock.pass(CLAIM_SEC);
    expect(await faults()).toEqual([]);
    expect((await dispatchedBy(server)).local).toBeGreaterThan(0);

    await losesWorkers();
    const again = await startRedis(redis.port);
    await hasWorkers(1);
    await expect.poll(async () => (await workersOf(server)).redis).toBe('connected');
    const before = await dispatchedBy(server);
    await waitFor('a run on the worker', async () => {
      for (const index of [1, 3, 5, 7, 9])
        expect(await outcome(server, `${stream}/180p/keys/${index}.m4s`)).toBe('200');
      return (await dispatchedBy(server)).worker > before.worker;
    });
    expect((await dispatchedBy(server)).local).toBe(before.local);
    await again.stop();
    await losesWorkers();
    expect([await survivor.stop(), (await server.stop()).code]).toEqual([0, 0]);
  });

  it('end their ffmpeg when the viewer leaves, and are given up when they freeze', async ({ expect }) => {
    const encoder = stallingEncoder();
    const { clock, server, workers, stream, faults, losesWorkers } = await setUp({ den: encoder.args });
    const leaving = get(`${server.url}${stream}/180p/8.m4s`, { headers: { 'user-agent': 'viewer' } });
    await once(leaving, 'response');
    const pid = await waitFor(
      'the encoder',
      () => existsSync(encoder.pathOf('stuck')) && Number(readFileSync(encoder.pathOf('stuck'))),
    );
    await once(leaving.socket.destroy(), 'close');
    // By its answer to a later request, the server has seen the hang-up. The viewer then goes elsewhere.
    await server.items();
    const reply = await fetch(`${server.url}${stream}/180p/2.m4s`, { headers: { 'user-agent': 'viewer' } });
    await expect.poll(() => isAlive(pid)).toBe(false);
    process.kill(workers[0].pid, 'SIGSTOP');
    await clock.passUntil('the run to be moved', () => server.log.includes('it fell silent'));
    await losesWorkers();
    await reply.arrayBuffer();
    expect(await faults()).toEqual([]);
  });

  it('put no picture into a stream whose SPS is another, or when they cannot reach the server', async ({ expect }) => {
    const astray = ['--server', `http://127.0.0.1:${await freePort()}`];
    const { redis, clock, server, workers, stream, faults, hasWorkers } = await setUp({ astray });
    const segment = outcome(server, `${stream}/180p/9.m4s`);
    await expect.poll(workers[0].output).toContain('give --server');
    await clock.pass(CLAIM_SEC);
    expect(await segment).toBe('200');

    const misfit = videoEncoder('exec "$real" "${@/stitchable=1/stitchable=1:cabac=0}"');
    await startWorker(redis.url, 'misfit', misfit.args);
    await hasWorkers(2);
    expect(await faults('reverse')).toEqual([]);
    const problems = (await workersOf(server)).items.map(({ name, problem }) => [name, problem]);
    expect(Object.fromEntries(problems)).toEqual({
      misfit: expect.stringContaining('Install the same ffmpeg'),
      astray: expect.stringContaining('did not call the server'),
    });
  });

  it('are not believed when their ffmpeg finds nothing to decode', async ({ expect }) => {
    const { faults } = await setUp({ blind: videoEncoder('echo Could not open encoder before EOF >&2; false').args });
    expect(await faults()).toEqual([]);
  });

  it("get settings, a viewer's run first, and a credential for that run's bytes alone", async ({ expect }) => {
    const { redis, clock, server, stream } = await setUp({});
    const connection = new Redis(redis.url);
    const id = crypto.randomUUID();
    const announcement = JSON.stringify({
      id,
      name: 'mock',
      release: RELEASE,
      capacity: 4,
      speeds: { x264: 1 },
      canToneMap: true,
    });
    await waitFor('the mock', async () => {
      await connection.publish('hearthcast:0:workers', announcement);
      return (await workersOf(server)).items[0];
    });
    const segment = outcome(server, `${stream}/180p/5.m4s`);
    const queue = new Queue(id, { prefix: 'hearthcast', connection });
    const { data: job, opts } = await waitFor('a job', async () => (await queue.getPrioritized())[0]);
    const { startOffset } = job.run.input.decoderInput.legs[0];
    const read = (
      offset: number,
      credential = job.credential,
      path = `/runs/${job.id}/sources/0?offset=${offset}&length=188`,
    ) => fetch(server.url + path, { headers: { authorization: `Bearer ${credential}` } });
    const [inside, ...refused] = await Promise.all([
      read(startOffset),
      read(0),
      read(recording.length),
      read(startOffset, server.token),
      read(0, job.credential, '/api/workers'),
    ]);
    expect(Buffer.from(await inside.arrayBuffer())).toEqual(recording.subarray(startOffset, startOffset + 188));
    expect(refused.map(({ status }) => status)).toEqual([403, 403, 404, 401]);
    expect([opts.priority, job.run.pace]).toEqual([1, 'urgent']);
    expect(JSON.stringify(job)).not.toMatch(/libx264|recording\.ts|"path"/);
    await clock.pass(CLAIM_SEC);
    expect(await segment).toBe('200');
    expect((await read(startOffset)).status).toBe(404);
    connection.disconnect();
  });
});
