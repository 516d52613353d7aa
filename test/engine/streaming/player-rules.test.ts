/** What particular players need of the manifests. Shaka, mpv and Kodi themselves are in test/compat. */
import { once } from 'node:events';
import { get } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { beforeAll, describe, expect, it } from 'vitest';
import { findBox } from '../../../src/formats/mp4/box.js';
import { readFragment } from '../../../src/formats/mp4/fragment.js';
import { checkStream } from '../../support/checker/check-stream.js';
import { readOffer } from '../../support/checker/download.js';
import { fetchBytes, fetchText } from '../../support/checker/fetch.js';
import { truthOf } from '../../support/checker/truth.js';
import { childrenNamed, parseXml } from '../../support/checker/xml.js';
import { startGrowingFile } from '../../support/growing-file.js';
import { offsetAt } from '../../support/recordings/damage.js';
import { h264, NTSC, SMALL, withVideo } from '../../support/recordings/formats.js';
import { makeRecording } from '../../support/recordings/make.js';
import { FILE_NAME, served, startWithRecording, type Served } from '../../support/serve-recording.js';
import { startServer } from '../../support/server.js';
import { tempFolder } from '../../support/temp.js';
import { captionsOf, withCea, withTeletext } from '../captions/recordings.js';

/** English in 5.1, and stereo that names no language. Its key pictures are 1.4 s apart. */
const SPEC = {
  ...withVideo(SMALL, { encoder: h264('keyint=35') }),
  audio: [NTSC.audio[0], { ...NTSC.audio[1], language: undefined }],
};

const linesWith = (playlist: string, text: string) => playlist.split('\n').filter((line) => line.includes(text));
const attribute = (line: string, name: string) => new RegExp(`[:,]${name}=("[^"]*"|[^,]*)`).exec(line)?.[1];

/** Unlike fetch, it sends only the given headers, and leaves the body as it came. */
async function getRaw(url: string, headers = {}) {
  const [response] = await once(get(url, { headers }), 'response');
  return { status: response.statusCode, headers: response.headers, body: await buffer(response) };
}

describe('the manifests of a finished recording', () => {
  let stream: Served;

  beforeAll(async () => {
    const server = await startWithRecording(withTeletext(withCea(await makeRecording(SPEC), 'h264'), captionsOf('A')));
    stream = await served(server, (await server.item(FILE_NAME)).id);
  });

  it('has one codec in each audio group, and every track in both', async () => {
    const { variants } = await readOffer(stream.urlOf('master.m3u8'));
    expect(variants.map(({ codecs }) => codecs.slice(1))).toEqual([['mp4a.40.2'], ['ac-3']]);
    const { faults, audio } = await checkStream(stream.urlOf('master.m3u8'), truthOf(SPEC), { surround: true });
    expect(faults).toEqual([]);
    expect(audio.map(({ info }) => `${info.codec_name} ${info.channels}`)).toEqual(['ac3 6', 'ac3 2']);
    // 48 kHz, a complete main service in 2/0 with no LFE, at 192 kb/s.
    const init = await fetchBytes(stream.urlOf('audio2-ac3/init.mp4'));
    expect(init.subarray(init.indexOf('dac3') + 4).toString('hex', 0, 3)).toBe('101140');
  });

  it('names only the first track of TS segments, which is the one that hls.js and ExoPlayer play', async () => {
    expect(linesWith(await fetchText(stream.urlOf('ts.m3u8')), 'TYPE=AUDIO')).toEqual([
      '#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="muxed",NAME="English",LANGUAGE="en",DEFAULT=YES,AUTOSELECT=YES,CHANNELS="2"',
    ]);
  });

  it('states a language for every track, and lets a player pick captions for the hard of hearing', async () => {
    const master = await fetchText(stream.urlOf('master.m3u8'));
    const languages = linesWith(master, 'TYPE=AUDIO').map((line) => attribute(line, 'LANGUAGE'));
    expect(languages).toEqual(['"en"', '"und"', '"en"', '"und"']);
    const subtitles = linesWith(master, 'TYPE=SUBTITLES');
    const picks = subtitles.map((line) => [line.includes('describes-music-and-sound'), attribute(line, 'AUTOSELECT')]);
    expect(picks).toEqual([...Array(3).fill([true, 'YES']), [false, 'NO']]);
    expect(subtitles.map((line) => attribute(line, 'DEFAULT'))).toEqual(Array(4).fill('NO'));
  });

  it.each(['master.m3u8', 'ts.m3u8', 'original.m3u8'])(
    'gives each variant of %s an average bandwidth between its real one and its peak',
    async (manifest) => {
      const lines = linesWith(await fetchText(stream.urlOf(manifest)), 'STREAM-INF:');
      const averages = lines.map((line) => Number(attribute(line, 'AVERAGE-BANDWIDTH')));
      for (const [at, line] of lines.entries())
        expect(averages[at]).toBeLessThanOrEqual(Number(attribute(line, 'BANDWIDTH')));
      const [variant] = (await readOffer(stream.urlOf(manifest))).variants;
      let bytes = 0;
      for (const { url } of [...variant.segments, ...variant.audio[0].segments])
        bytes += (await fetchBytes(url)).length;
      expect(averages[0]).toBeGreaterThan((8 * bytes) / SPEC.toSec);
    },
  );

  it.each([
    ['master.m3u8', 2],
    ['original.m3u8', 3],
  ])('has one target duration for the picture and sound of %s', async (manifest, targetSec) => {
    const masterUrl = stream.urlOf(manifest);
    const uris = new Set((await fetchText(masterUrl)).match(/^[\w-]+\/index\.m3u8.*|(?<=URI=")audio[^"]*/gm));
    const playlists = await Promise.all([...uris].map((uri) => fetchText(new URL(uri, masterUrl).href)));
    expect(playlists.map((playlist) => /TARGETDURATION:(\d+)/.exec(playlist)[1])).toEqual(
      Array(5).fill(`${targetSec}`),
    );
  });

  it('compresses a playlist only for a client that takes gzip, under an ETag of its own', async () => {
    const url = stream.urlOf('180p/index.m3u8');
    const plain = await getRaw(url);
    const packed = await getRaw(url, { 'accept-encoding': 'br, gzip;q=0.8' });
    expect([plain, packed].map(({ headers }) => headers['content-encoding'])).toEqual([undefined, 'gzip']);
    expect(gunzipSync(packed.body)).toEqual(plain.body);
    expect(plain.headers.vary).toMatch(/Accept-Encoding/);
    expect((await getRaw(url, { 'accept-encoding': 'gzip;q=0' })).body).toEqual(plain.body);
    expect((await getRaw(url, { 'accept-encoding': 'gzip', 'if-none-match': packed.headers.etag })).status).toBe(304);
    expect((await getRaw(url, { 'if-none-match': packed.headers.etag })).status).toBe(200);
  });

  it('leaves an MPD uncompressed, and lets its subtitle file last as long as the recording', async () => {
    const { headers, body } = await getRaw(stream.urlOf('manifest.mpd'), { 'accept-encoding': 'gzip' });
    expect(headers['content-encoding']).toBeUndefined();
    const subtitles = await fetchText(stream.urlOf(/<BaseURL>(.*?)</.exec(String(body))[1]));
    expect(subtitles).toMatch(/again\n\n00:00:09\.000 --> 00:00:09\.001\n\n$/);
  });
});

describe('the MPD of a growing recording', () => {
  const setsOf = (mpd: string) => childrenNamed(childrenNamed(parseXml(mpd), 'Period')[0], 'AdaptationSet');
  const locationOf = (mpd: string) => childrenNamed(parseXml(mpd), 'Location')[0]?.text;

  /** Each sample's start in seconds and its text, from segments of WebVTT in fMP4. */
  function textSamples(segment: Buffer) {
    const { decodeTime, samples } = readFragment(segment);
    let time = decodeTime;
    return samples.map(({ data, duration }) => {
      const startSec = time / 240_000;
      time += duration;
      return [startSec, data.includes('vtte') ? '' : String(findBox(data, 'vttc', 'payl'))];
    });
  }

  it('has an absolute Location and subtitles in fMP4, and keeps listing its segments when it ends', async () => {
    const recording = withTeletext(await makeRecording(SMALL), captionsOf('A'));
    const folder = tempFolder('library');
    const server = await startServer({ folders: [folder], args: ['--trusted-proxies', '127.0.0.1'] });
    const file = startGrowingFile(join(folder, FILE_NAME), recording, offsetAt(recording, 7.5));
    const { id } = await server.item(FILE_NAME, 'growing');
    const url = `${server.url}/stream/${id}/manifest.mpd`;

    const growing = await fetchText(url);
    const [query] = /\?v=\w+/.exec(growing);
    expect(locationOf(growing)).toBe(url + query);
    const proxied = { 'x-forwarded-for': '192.168.1.9', 'x-forwarded-proto': 'https', 'x-forwarded-prefix': '/tv' };
    expect(locationOf(String((await getRaw(url, proxied)).body))).toBe(
      `${server.url.replace('http', 'https')}/tv/stream/${id}/manifest.mpd${query}`,
    );

    file.finish();
    await server.item(FILE_NAME);
    for (const reloadedUrl of [url + query, url]) {
      const ended = await fetchText(reloadedUrl);
      expect(parseXml(ended).attributes).toMatchObject({ type: 'static', mediaPresentationDuration: 'PT9S' });
      expect(ended.match(/<S [^>]*/g).map((entry) => entry.replace(/ t="\d+"/, ''))).toEqual(
        Array(3).fill(['<S d="480000" r="3"/', '<S d="240000"/']).flat(),
      );
      for (const mpd of [growing, ended]) {
        expect(setsOf(mpd)[2].attributes).toMatchObject({ mimeType: 'application/mp4', codecs: 'wvtt', lang: 'de' });
      }
    }
    expect((await checkStream(url + query, truthOf(SMALL))).faults).toEqual([]);

    const [text] = childrenNamed(setsOf(growing)[2], 'Representation');
    const { initialization, media } = childrenNamed(text, 'SegmentTemplate')[0].attributes;
    const init = await fetchBytes(new URL(initialization, url).href);
    const entry = findBox(findBox(init, 'moov', 'trak', 'mdia', 'minf', 'stbl', 'stsd').subarray(8), 'wvtt');
    expect(String(findBox(entry.subarray(8), 'vttC'))).toBe('WEBVTT');
    const segments = [0, 1, 2, 3, 4].map((number) => fetchBytes(new URL(media.replace('$Number$', number), url).href));
    const first = 'A\nR&amp;D &lt;1&gt;';
    // prettier-ignore
    expect((await Promise.all(segments)).map(textSamples)).toEqual([
      [[0, ''], [1.2, first]],
      [[2, first], [2.4, ''], [3.6, 'A again']],
      [[4, 'A again']],
      [[6, 'A again'], [6.8, '']],
      [[8, '']],
    ]);
  });
});
