import { execFileSync, spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, it } from 'vitest';
import { decodeFile } from '../support/checker/decode.js';
import { heldClock } from '../support/held-clock.js';
import { waitFor } from '../support/poll.js';
import { ffmpeg } from '../support/programs.js';
import { h264, SMALL, tracks, withVideo } from '../support/recordings/formats.js';
import { makeRecording, words } from '../support/recordings/make.js';
import { multiplex, programmeOptions } from '../support/recordings/tables.js';
import { outcome, textOf } from '../support/requests.js';
import { broadcast, change, listOf, serveChannels, startStation } from '../support/station.js';
import { tempFolder } from '../support/temp.js';
import { startCamera } from './camera.js';
import { firstSeconds } from './sampling.js';

const SPEC = { ...withVideo(SMALL, { encoder: h264() }), audio: tracks('aac', 'eng'), toSec: 60 };
const SECRET = 'hunter2';
const folder = tempFolder('sources');
const stops: (() => unknown)[] = [];

let live: Awaited<ReturnType<typeof serveChannels>>;
let station: Awaited<ReturnType<typeof startStation>>;
let stream: Buffer;
let ports: Record<string, number>;

/** Debian's ffmpeg has SRT, and conda-forge's has not. */
const HAS_SRT = /^\s*srt$/m.test(execFileSync('ffmpeg', ['-hide_banner', '-protocols'], { encoding: 'utf8' }));

async function freeUdpPort(): Promise<number> {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  await once(socket, 'listening');
  const { port } = socket.address();
  socket.close();
  return port;
}

function sendDatagrams(port: number, wrap: (payload: Buffer, sequence: number) => Buffer): void {
  const socket = createSocket('udp4');
  let sequence = 0;
  let isOver = false;
  stops.push(() => {
    isOver = true;
    socket.close();
  });
  void broadcast(stream, (bytes) => {
    for (let at = 0; at < bytes.length && !isOver; at += 1316)
      socket.send(wrap(bytes.subarray(at, at + 1316), sequence++), port, '127.0.0.1');
    return !isOver;
  });
}

const inRtp = (payload: Buffer, sequence: number) =>
  Buffer.concat([Buffer.from([0x80, 33, sequence >> 8, sequence, ...Array(8).fill(0)]), payload]);

async function hlsAnswers(path: string) {
  await ffmpeg(['-i', path, ...words('-c copy -f hls -hls_time 2 -hls_list_size 0 -t 20'), join(folder, 'hls.m3u8')]);
  const playlist = await readFile(join(folder, 'hls.m3u8'), 'utf8');
  const segments = playlist
    .match(/^hls\d+\.ts$/gm)
    .map((name) => [`/${name}`, async (_, response) => response.end(await readFile(join(folder, name)))]);
  const local = `#EXTM3U\n#EXT-X-TARGETDURATION:60\n#EXTINF:60,\nfile://${path}\n#EXT-X-ENDLIST\n`;
  return { '/hls.m3u8': playlist, '/local.m3u8': local, ...Object.fromEntries(segments) };
}

function deviceAnswers(url: string) {
  const lineup = ['4.1', '4.2', '4.3'].map((number) => ({
    GuideNumber: number,
    GuideName: `Air ${number}`,
    URL: `${url}/auto/v${number}`,
  }));
  return {
    '/discover.json': JSON.stringify({
      FriendlyName: 'HDHomeRun FLEX',
      TunerCount: 1,
      LineupURL: `${url}/lineup.json`,
    }),
    '/lineup.json': JSON.stringify([...lineup, { ...lineup[0], GuideName: 'Protected', DRM: 1 }]),
    '/auto/v4.1': stream,
    '/auto/v4.3': (_, response) => response.writeHead(503, { 'X-HDHomeRun-Error': '805 All Tuners In Use' }).end(),
  };
}

beforeAll(async () => {
  const programme = async (index: number) => ({
    name: `Service ${index}`,
    stream: await makeRecording({
      ...SMALL,
      fromSec: 100 * index,
      toSec: 100 * index + 6,
      muxer: programmeOptions(index),
    }),
  });
  stream = await makeRecording(SPEC);
  const whole = multiplex(await Promise.all([0, 1].map(programme)));
  const path = join(folder, 'stream.ts');
  await writeFile(path, stream);
  ports = { udp: await freeUdpPort(), rtp: await freeUdpPort(), srt: await freeUdpPort() };
  station = await startStation({
    ...(await hlsAnswers(path)),
    '/multiplex': (_, response) => response.write(whole),
    '/moved': (_, response) => response.writeHead(302, { location: `/${SECRET}/plain` }).end(),
    [`/${SECRET}/plain`]: stream,
    '/backup': stream,
  });
  const { url } = station;
  const camera = await startCamera((send) => broadcast(stream, send), inRtp);
  stops.push(camera.close);
  const signed = (location: string) => location.replace('//', `//me:${SECRET}@`);
  const urls = {
    HTTP: `${signed(url)}/moved?key=${SECRET}|User-Agent=Box/1.0`,
    UDP: `udp://127.0.0.1:${ports.udp}`,
    RTP: `rtp://127.0.0.1:${ports.rtp}`,
    HLS: `${url}/hls.m3u8`,
    RTSP: signed(camera.url),
    SRT: `srt://127.0.0.1:${ports.srt}`,
    Second: `${url}/multiplex#program=2`,
    Absent: `${url}/multiplex#program=7`,
    Local: `${url}/local.m3u8`,
    Dead: `${signed(url)}/${SECRET}/gone`,
    'Dead camera': `rtsp://me:${SECRET}@127.0.0.1:${ports.udp}/${SECRET}`,
    Backed: `${url}/gone\n#EXTINF:-1,Backed\n${url}/backup\njunk ${SECRET}`,
  };
  Object.assign(station.answers, { [`/${SECRET}.m3u`]: listOf(urls) }, deviceAnswers(url));
  const sources = [`${signed(url)}/${SECRET}.m3u`, url, `${url}/backup#name=Single`];
  // The sources send in real time. The server's clock stands still, so that none is ever given up for being late.
  live = await serveChannels(sources, words('--tuners 20 --log-level debug'), heldClock());
});

afterAll(() => stops.forEach((stop) => stop()));

const failureOf = async (name: string) => (await fetch(live.urlOf(name, 'master.m3u8'))).json();

async function picturesOf(name: string): Promise<number[]> {
  const response = await fetch(live.urlOf(name, '180p/0.ts'));
  if (!response.ok) throw new Error(await response.text());
  const path = join(folder, `${name}.ts`);
  await writeFile(path, Buffer.from(await response.arrayBuffer()));
  return (await decodeFile(path)).video.numbers;
}

const inARow = (numbers: number[]) => Array.from({ length: 50 }, (_, n) => numbers[0] + n);

describe.concurrent('a channel', () => {
  it.for([
    ['HTTP', () => undefined],
    ['Single', () => undefined],
    ['Backed', () => undefined],
    ['HLS', () => undefined],
    ['RTSP', () => undefined],
    ['UDP', () => sendDatagrams(ports.udp, (payload) => payload)],
    ['RTP', () => sendDatagrams(ports.rtp, inRtp)],
    [
      'SRT',
      () => {
        // By default SRT drops the packets that a stall has made late.
        const output = `srt://127.0.0.1:${ports.srt}?mode=listener&tlpktdrop=0`;
        const sender = spawn(
          'ffmpeg',
          ['-re', '-i', join(folder, 'stream.ts'), ...words('-c copy -f mpegts'), output],
          { stdio: 'ignore' },
        );
        stops.push(() => sender.kill('SIGKILL'));
        const bound = `:${ports.srt.toString(16).toUpperCase().padStart(4, '0')} `;
        return waitFor('it to listen', () => readFileSync('/proc/net/udp', 'utf8').includes(bound));
      },
    ],
  ])('is received by %s, with no picture lost', async ([name, startSending], { expect, skip }) => {
    skip(name === 'SRT' && !HAS_SRT, 'This ffmpeg was built without SRT.');
    await startSending();
    const numbers = await picturesOf(name);
    expect(numbers).toEqual(inARow(numbers));
  });

  it.skipIf(HAS_SRT)('says so if ffmpeg was built without SRT', async ({ expect }) => {
    expect(await failureOf('SRT')).toMatchObject({
      code: 'CHANNEL_UNAVAILABLE',
      message: expect.stringContaining('this ffmpeg was built without SRT'),
    });
  });

  it('can be one programme of a multiplex, and then holds nothing of the others', async ({ expect }) => {
    expect(await picturesOf('Second')).toEqual(inARow([2500]));
    expect((await firstSeconds(live.urlOf('Second', 'native.ts'), {}, 20)).codecs).toEqual(['mpeg2video', 'mp2']);
    expect((await failureOf('Absent')).message).toContain('it has no programme 7, only 1, 2');
  });

  it('cannot lead to a file of this machine', async ({ expect }) => {
    expect(await failureOf('Local')).toMatchObject({
      code: 'CHANNEL_UNAVAILABLE',
      message: expect.stringContaining('ffmpeg could not read it'),
    });
  });

  it("of an HDHomeRun counts against that device's tuners, and passes on its refusal", async ({ expect }) => {
    expect(live.channels.filter(({ name }) => /Air|Protected/.test(name))).toMatchObject(
      ['4.1', '4.2', '4.3'].map((number) => ({ number })),
    );
    expect(await failureOf('Air 4.3')).toMatchObject({
      code: 'TUNERS_BUSY',
      message: expect.stringContaining('805 All Tuners In Use'),
    });
    const { id, key } = await change(live.server, 'POST', '/api/contexts');
    await change(
      live.server,
      'PUT',
      `/api/contexts/${id}/channel`,
      { channelId: live.idOf('Air 4.1') },
      { 'x-context-key': key },
    );
    const refusal = await fetch(live.urlOf('Air 4.2', 'master.m3u8'));
    expect([refusal.status, refusal.headers.has('retry-after')]).toEqual([503, true]);
    expect((await refusal.json()).message).toContain('the 1 of HDHomeRun FLEX is in use: "Air 4.1" for the context');
  });
});

describe('what a list says of access', () => {
  it('reaches the source, and appears in no log, reply or manifest', async ({ expect }) => {
    const { server } = live;
    const replies = await Promise.all(['Dead', 'Dead camera'].map(failureOf));
    expect(replies.map(({ message }) => message)).toEqual([
      expect.stringContaining('404 Not Found'),
      expect.stringContaining('Connection refused'),
    ]);
    const id = live.idOf('HTTP');
    const paths = ['channels', 'channel-sources', 'tuners', 'contexts', 'status', `items/${id}`].map(
      (path) => `/api/${path}`,
    );
    const manifests = ['master.m3u8', 'manifest.mpd', 'smooth.ism/Manifest'].map((name) => `/stream/${id}/${name}`);
    const texts = await Promise.all([...paths, ...manifests].map((path) => textOf(server, path)));
    expect(
      [...texts, JSON.stringify(replies), server.log, server.output].filter((text) => text.includes(SECRET)),
    ).toEqual([]);
    expect(JSON.parse(texts[1]).items[0].problems).toEqual([{ line: 28, reason: expect.any(String) }]);
    const authorization = `Basic ${btoa(`me:${SECRET}`)}`;
    expect(station.requestsFor(`/${SECRET}/plain`)[0].request.headers).toMatchObject({
      authorization,
      'user-agent': 'Box/1.0',
    });
  });

  it('may change, and the channels keep their ids, also when the list then fails', async ({ expect }) => {
    const { server } = live;
    const refresh = () =>
      change(server, 'POST', '/api/channel-sources/refresh', undefined, { authorization: `Bearer ${server.token}` });
    station.answers[`/${SECRET}.m3u`] = listOf({ New: `${station.url}/new`, UDP: `${station.url}/elsewhere` });
    await refresh();
    station.answers[`/${SECRET}.m3u`] = '<html>Try later</html>';
    expect((await refresh()).items[0]).toMatchObject({
      channelCount: 2,
      fault: expect.stringContaining('lists no channel'),
    });
    expect((await server.json('/api/channels?q=udp')).items).toMatchObject([{ id: live.idOf('UDP') }]);
    expect(await outcome(server, `/api/channels/${live.idOf('Dead')}`)).toBe('404 CHANNEL_NOT_FOUND');
  });
});
