import { utimesSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { beforeAll, describe, expect, it } from 'vitest';
import { contentFaults } from '../support/checker/check-stream.js';
import { decodeFile, steps } from '../support/checker/decode.js';
import { truthOf } from '../support/checker/truth.js';
import { insertAt, junk, offsetAt, withParityBytes } from '../support/recordings/damage.js';
import { h264, hevc, SMALL, TONES_HZ, withVideo } from '../support/recordings/formats.js';
import { makeJoined, makeRecording, VIDEO_PID } from '../support/recordings/make.js';
import { adaptationOf, pidOf, splitPackets } from '../support/recordings/packets.js';
import { multiplex, programmeOptions } from '../support/recordings/tables.js';
import { startServer } from '../support/server.js';
import { tempFolder } from '../support/temp.js';
import { controlPoint, send } from './control-point.js';

const FPS = 25;
const GOP_SEC = 12 / FPS;
const TWO_TRACKS = {
  ...SMALL,
  audio: [
    { codec: 'ac3', toneHz: TONES_HZ[0], channels: 6 },
    { codec: 'mp2', toneHz: TONES_HZ[1] },
  ],
  toSec: 7,
};
const SILENT = { ...SMALL, audio: [], toSec: 12 };
const SECOND = { ...SMALL, audio: [{ codec: 'mp2', toneHz: TONES_HZ[2] }], toSec: 2 };

const files = {};
const items = {};
let server, folder;
let saved = 0;

beforeAll(async () => {
  folder = tempFolder('library');
  files.clean = await makeRecording(TWO_TRACKS);
  files.jumps = await makeJoined({ ...SMALL, toSec: 12 }, { ...SMALL, fromSec: 12, toSec: 24, clockSec: 100 });
  files.parity = withParityBytes(files.clean);
  files.junk = insertAt(files.clean, offsetAt(files.clean, 3), junk(1001));
  files.idr = await makeRecording(withVideo(SILENT, { encoder: h264('keyint=12') }));
  files.openGop = await makeRecording(withVideo(SILENT, { encoder: h264('keyint=25:open-gop=1') }));
  files.hevc = await makeRecording(withVideo({ ...SILENT, toSec: 6 }, { encoder: hevc('yuv420p') }));
  const programme = async (name, spec, n) => ({
    name,
    stream: await makeRecording({ ...spec, muxer: programmeOptions(n) }),
  });
  files.mux = multiplex([await programme('One', { ...SMALL, toSec: 2 }, 0), await programme('Two', SECOND, 1)]);
  for (const [name, bytes] of Object.entries(files)) {
    writeFileSync(join(folder, `${name}.ts`), bytes);
    utimesSync(join(folder, `${name}.ts`), 1e9, 1e9);
  }
  server = await startServer({ folders: [folder] });
  for (const name of Object.keys(files)) await server.item(`${name}.ts`);
  for (const object of (await controlPoint(server).browse('folders')).objects) items[object.title] = object;
});

const resourceOf = (title: string, profile?: string) =>
  items[title].resources.find((resource) => !profile || resource.profile === profile);
const transformed = (title: string) => items[title].resources.find(({ url }) => url.endsWith('/transformed.ts'));

function decode(body: Buffer) {
  const path = join(tempFolder(), `${saved++}.ts`);
  writeFileSync(path, body);
  return decodeFile(path);
}

const longPackets = (body: Buffer) =>
  Array.from({ length: body.length / 192 }, (_, n) => body.subarray(n * 192, (n + 1) * 192));

describe('the resources of an item', () => {
  it('come best first, with what is true of each', () => {
    const size = files.clean.length;
    const common = { duration: '0:00:07.000', resolution: '320x180' };
    const native = { ...common, mimeType: 'video/mpeg' };
    const long = { ...common, mimeType: 'video/vnd.dlna.mpeg-tts', size: String((size / 188) * 192) };
    expect(items.clean.resources).toMatchObject([
      {
        ...native,
        size: String(size),
        features: `DLNA.ORG_PN=MPEG_TS_SD_EU_ISO;DLNA.ORG_OP=11;DLNA.ORG_PS=-32,-16,-8,-4,-2,2,4,8,16,32;DLNA.ORG_CI=0;DLNA.ORG_FLAGS=017${'0'.repeat(29)}`,
      },
      { ...long, profile: 'MPEG_TS_SD_EU' },
      { ...long, profile: 'MPEG_TS_SD_EU_T' },
      { ...native, features: expect.stringMatching(/PN=AVC_TS_NA_ISO;DLNA.ORG_OP=10;.*CI=1/) },
      ...['DASH_AVC_MP4', 'DASH_AVC_TS_ISO', 'DASH_AVC_TS_SD_ISO'].map((profile) => ({
        profile,
        url: expect.stringMatching(/\.mpd$/),
      })),
      { profile: 'JPEG_TN' },
      { profile: 'JPEG_SM', url: items.clean.albumArtURI },
    ]);
    expect(transformed('clean')).not.toHaveProperty('size');
    expect(resourceOf('hevc').features).toMatch(/^DLNA.ORG_OP=11/);
  });

  it('are each served with the type, size and flags of the listing', async () => {
    for (const { url, mimeType, features, size } of items.clean.resources) {
      for (const method of ['HEAD', 'GET']) {
        const { status, headers, rawHeaders, body } = await send(url, { 'getcontentFeatures.dlna.org': 1 }, method);
        expect([status, headers['content-type'].split(';')[0], headers['contentfeatures.dlna.org']], url).toEqual([
          200,
          mimeType,
          features,
        ]);
        expect(headers['transfermode.dlna.org']).toBe(mimeType === 'image/jpeg' ? 'Interactive' : 'Streaming');
        expect(rawHeaders).toContain('contentFeatures.dlna.org');
        if (size) expect(String(method === 'GET' ? body.length : headers['content-length'])).toBe(size);
      }
    }
  });
});

describe('native content', () => {
  it('is the stored packets, whatever their size on disk', async () => {
    for (const title of ['clean', 'parity']) {
      expect((await send(resourceOf(title).url)).body.equals(files.clean), title).toBe(true);
      const packets = longPackets((await send(resourceOf(title, 'MPEG_TS_SD_EU').url)).body);
      expect(Buffer.concat(packets.map((packet) => packet.subarray(4))).equals(files.clean), title).toBe(true);
      expect(packets.filter((packet) => packet.readUInt32BE() !== 0)).toEqual([]);
    }
  });

  it('keeps every packet behind junk in its 192-byte form', async () => {
    const packets = longPackets((await send(resourceOf('junk', 'MPEG_TS_SD_EU').url)).body).map((packet) =>
      packet.subarray(4),
    );
    expect(Buffer.concat(packets.filter((packet) => pidOf(packet) !== 0x1fff)).equals(files.clean)).toBe(true);
  });

  it('has arrival times that follow its clock references in the timed form', async () => {
    const packets = longPackets((await send(resourceOf('clean', 'MPEG_TS_SD_EU_T').url)).body);
    const references = packets.filter((packet) => adaptationOf(packet.subarray(4))[0] & 0x10);
    const cyclesOf = (packet) =>
      (packet.readUInt32BE(10) * 2 + (packet[14] >> 7)) * 300 + (packet.readUInt16BE(14) & 0x1ff);
    expect(references.length).toBeGreaterThan(50);
    expect(references.map((packet) => packet.readUInt32BE())).toEqual(
      references.map((packet) => cyclesOf(packet) % 2 ** 32),
    );
    expect(Math.min(...steps(packets.map((packet) => packet.readUInt32BE())))).toBeGreaterThan(0);
  });

  it.each(['MPEG_TS_SD_EU_ISO', 'MPEG_TS_SD_EU_T'])(
    'gives any range of %s as it lies in the whole',
    async (profile) => {
      const { url } = resourceOf('junk', profile);
      const whole = (await send(url)).body;
      for (const [range, start, end] of [
        ['0-', 0, whole.length],
        ['1001-200000', 1001, 200_001],
        ['-77', whole.length - 77, whole.length],
        ['5-99999999', 5, whole.length],
      ]) {
        const { status, headers, body } = await send(url, { Range: `bytes=${range}` });
        expect([status, headers['content-range'], body.equals(whole.subarray(start, end))]).toEqual([
          206,
          `bytes ${start}-${end - 1}/${whole.length}`,
          true,
        ]);
      }
    },
  );

  it('holds only its own programme of a multiplex', async () => {
    const { body } = await send(resourceOf('Two: mux').url);
    expect([...contentFaults(await decode(body), truthOf(SECOND))]).toEqual([]);
  });
});

describe('the transformed stream', () => {
  it('is whole and in sync, with every track in AC-3', async () => {
    const decoded = await decode((await send(transformed('clean').url, { Range: 'bytes=0-' })).body);
    expect([...contentFaults(decoded, truthOf(TWO_TRACKS)), decoded.errors]).toEqual(['']);
    expect([decoded.video, ...decoded.audio].map(({ info }) => [info.codec_name, info.channels])).toEqual([
      ['h264', undefined],
      ['ac3', 6],
      ['ac3', 2],
    ]);
  });
});

describe('a time seek', () => {
  it.each([
    ['native content', () => resourceOf('jumps'), GOP_SEC],
    ['192-byte content', () => resourceOf('jumps', 'MPEG_TS_SD_EU'), GOP_SEC],
    ['transformed content', () => transformed('jumps'), 2],
  ])('in %s lands just before the time, on both sides of a clock jump', async (_, resource, mostSec) => {
    for (const [npt, askedSec] of [
      ['5.3-7', 5.3],
      ['12.1-13', 12.1],
      ['0:00:21.900-', 21.9],
    ]) {
      const { status, headers, body } = await send(resource().url, { 'TimeSeekRange.dlna.org': `npt=${npt}` });
      const { numbers } = (await decode(body)).video;
      const [, startSec, endSec, totalSec] = /^npt=([\d.]+)-([\d.]+)\/([\d.]+)/
        .exec(headers['timeseekrange.dlna.org'])
        .map(Number);
      expect([status, headers['content-range'], totalSec]).toEqual([200, undefined, 24]);
      expect(numbers[0] / FPS).toBeCloseTo(startSec, 2);
      expect(askedSec - startSec).toBeGreaterThanOrEqual(0);
      expect(askedSec - startSec).toBeLessThanOrEqual(mostSec);
      expect(endSec).toBeGreaterThanOrEqual(Number(npt.split('-')[1] || 24));
      expect(Math.abs(numbers.at(-1) / FPS - endSec)).toBeLessThan(4 / FPS);
    }
  });

  it('states the bytes that it sends, and gives way to a byte range', async () => {
    const seek = { 'TimeSeekRange.dlna.org': 'npt=15-17' };
    const { headers, body } = await send(resourceOf('jumps').url, seek);
    const [, first, last, total] = / bytes=(\d+)-(\d+)\/(\d+)$/.exec(headers['timeseekrange.dlna.org']).map(Number);
    expect([body.equals(files.jumps.subarray(first, last + 1)), total]).toEqual([true, files.jumps.length]);
    expect(await send(resourceOf('jumps').url, { ...seek, Range: 'bytes=0-9' })).toMatchObject({
      status: 206,
      body: files.jumps.subarray(0, 10),
    });
  });
});

describe('trick play', () => {
  async function expectSweep(
    url: string,
    speed: number,
    npt: string | undefined,
    [fromSec, toSec]: number[],
    stepSec: number,
  ) {
    const { headers, body } = await send(url, {
      'PlaySpeed.dlna.org': `speed=${speed}`,
      ...(npt && { 'TimeSeekRange.dlna.org': `npt=${npt}` }),
    });
    const { video, audio, errors } = await decode(body);
    const shownSec = video.numbers.map((number) => number / FPS);
    expect([headers['playspeed.dlna.org'], errors, audio, shownSec.length]).toEqual([
      `speed=${speed}`,
      '',
      [],
      video.timesSec.length,
    ]);
    expect(shownSec.length).toBeGreaterThan(2);
    for (const [i, timeSec] of video.timesSec.entries())
      expect(shownSec[0] + (timeSec - video.timesSec[0]) * speed).toBeCloseTo(shownSec[i], 1);
    expect(Math.abs(shownSec[0] - fromSec)).toBeLessThanOrEqual(stepSec);
    expect(Math.abs(shownSec.at(-1) - toSec)).toBeLessThanOrEqual(Math.max(...steps(shownSec).map(Math.abs)));
    return body;
  }

  it.each([2, 4, 8, 16, 32, -2, -4, -8, -16, -32])(
    'shows the stored key pictures at %i times, over a clock jump',
    async (speed) => {
      const body = await expectSweep(resourceOf('jumps').url, speed, undefined, speed > 0 ? [0, 24] : [24, 0], GOP_SEC);
      const clockSec = splitPackets(body)
        .filter((packet) => pidOf(packet) === VIDEO_PID && adaptationOf(packet)[0] & 0x10)
        .map((packet) => packet.readUInt32BE(6) / 45_000);
      expect(Math.max(...steps(clockSec))).toBeLessThanOrEqual(0.1);
      expect(Math.min(...steps(clockSec))).toBeGreaterThan(0);
    },
  );

  it.each([
    ['H.264', () => resourceOf('idr'), 4, '3-9', [3, 9], GOP_SEC],
    ['H.264, backwards', () => resourceOf('idr'), -2, '9-3', [9, 3], GOP_SEC],
    ['H.264 with open GOPs', () => resourceOf('openGop'), -4, '9.5-', [9.5, 0], 1],
    ['HEVC', () => resourceOf('hevc'), -2, '5-', [5, 0], 1.2],
    ['192-byte content', () => resourceOf('jumps', 'MPEG_TS_SD_EU_T'), 8, '2-', [2, 24], GOP_SEC],
    ['transformed content', () => transformed('jumps'), 8, '4-', [4, 24], GOP_SEC],
    ['transformed content, backwards', () => transformed('jumps'), -4, '16-8', [16, 8], GOP_SEC],
  ])('works on %s', async (_, resource, speed, npt, ends, stepSec) => {
    await expectSweep(resource().url, speed, npt, ends, stepSec);
  });

  it('is ignored by manifests and segments', async () => {
    const manifest = resourceOf('clean', 'DASH_AVC_TS_ISO').url;
    for (const url of [manifest, new URL('180p/1.ts', manifest).href]) {
      const plain = await send(url);
      const fast = await send(url, { 'PlaySpeed.dlna.org': 'speed=4' });
      expect([fast.status, fast.headers['playspeed.dlna.org'], fast.body.equals(plain.body)]).toEqual([
        200,
        undefined,
        true,
      ]);
    }
  });
});

describe('a request that cannot be met', () => {
  const [TIME, SPEED, MODE] = ['TimeSeekRange', 'PlaySpeed', 'transferMode'].map((name) => `${name}.dlna.org`);

  it.each([
    [400, 'MPEG_TS_SD_EU_ISO', { 'getcontentFeatures.dlna.org': '2' }],
    [400, 'MPEG_TS_SD_EU_ISO', { Range: 'bytes=9-5' }],
    [400, 'MPEG_TS_SD_EU_ISO', { Range: 'pages=1-' }],
    [400, 'MPEG_TS_SD_EU_ISO', { [TIME]: 'npt=soon-' }],
    [400, 'MPEG_TS_SD_EU_ISO', { [TIME]: 'npt=0:61:00-' }],
    [400, 'AVC_TS_NA_ISO', { [TIME]: 'npt=5-2' }],
    [400, 'AVC_TS_NA_ISO', { [TIME]: 'npt=2-5', [SPEED]: 'speed=-2' }],
    [400, 'AVC_TS_NA_ISO', { [SPEED]: 'fast' }],
    [400, 'AVC_TS_NA_ISO', { [MODE]: 'Quickly' }],
    [400, 'JPEG_TN', { 'realTimeInfo.dlna.org': 'DLNA.ORG_TLAG=*' }],
    [406, 'MPEG_TS_SD_EU_ISO', { [SPEED]: 'speed=3' }],
    [406, 'MPEG_TS_SD_EU_ISO', { [SPEED]: 'speed=1/2' }],
    [406, 'MPEG_TS_SD_EU_ISO', { [SPEED]: 'speed=2', Range: 'bytes=188-' }],
    [406, 'MPEG_TS_SD_EU_ISO', { [MODE]: 'Interactive' }],
    [406, 'AVC_TS_NA_ISO', { Range: 'bytes=188-' }],
    [406, 'DASH_AVC_MP4', { [TIME]: 'npt=1-' }],
    [406, 'JPEG_TN', { [MODE]: 'Streaming' }],
    [416, 'MPEG_TS_SD_EU', { Range: 'bytes=99999999-' }],
    [416, 'MPEG_TS_SD_EU_ISO', { [TIME]: 'npt=7.1-' }],
    [416, 'AVC_TS_NA_ISO', { [TIME]: 'npt=1:00:00-' }],
  ])('gets %i from %s for %o', async (status, profile, headers) => {
    const reply = await send(resourceOf('clean', profile).url, headers);
    expect([reply.status, JSON.parse(String(reply.body)).message]).toEqual([status, expect.any(String)]);
  });

  it('gets 406 over HTTP/1.0 only if the length is unknown', async () => {
    const statusOf = async ({ url }) => {
      const { port, pathname } = new URL(url);
      const socket = connect(Number(port), '127.0.0.1');
      socket.write(`HEAD ${pathname} HTTP/1.0\r\n\r\n`);
      return (await text(socket)).split(' ')[1];
    };
    expect([await statusOf(resourceOf('clean')), await statusOf(transformed('clean'))]).toEqual(['200', '406']);
  });
});
