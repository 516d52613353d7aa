import { beforeAll, describe, expect, it } from 'vitest';
import type { Caption } from '../../support/captions/cea.js';
import { fetchText } from '../../support/checker/fetch.js';
import { offsetAt } from '../../support/recordings/damage.js';
import { WRAP_SEC } from '../../support/recordings/packets.js';
import type { TestServer } from '../../support/server.js';
import { open, serveFiles, subtitleTracks } from './library.js';
import { captionsOf, FPS, LENGTH_SEC, makeH264, makePlain, srtOf, withCea, withTeletext } from './recordings.js';
import { firstPictureSec, mappedZeroSec, parseWebVtt, readCaptions, textRenditions } from './text-client.js';

const MANIFESTS = ['master.m3u8', 'ts.m3u8', 'manifest.mpd'];
const GERMAN = /^(de|deu|ger)$/;
/** Each track's codec, and the name that its captions begin with. */
const CEA_TRACKS = [
  ['cea-608', 'CC1'],
  ['cea-608', 'CC3'],
  ['cea-708', 'Service'],
];
const TELETEXT_TRACK = ['teletext', 'Grüße'];

let server: TestServer;

const withEverything = (stream: Buffer): Buffer => withTeletext(withCea(stream, 'mpeg2'), captionsOf('Grüße'));

beforeAll(async () => {
  const plain = await makePlain();
  const everything = withEverything(plain);
  const earlier = withEverything(await makePlain({ clockSec: 100 }));
  server = await serveFiles({
    'plain.ts': plain,
    'mpeg2.ts': withCea(plain, 'mpeg2'),
    'h264.ts': withCea(await makeH264(), 'h264'),
    'teletext.ts': withTeletext(plain, captionsOf('Grüße')),
    'film.ts': plain,
    'film.srt': srtOf(captionsOf('Sidecar')),
    'film.de.srt': Buffer.from(srtOf(captionsOf('Übersetzt')).replaceAll('\n', '\r\n'), 'latin1'),
    'seek.ts': everything,
    'wrap.ts': withEverything(await makePlain({ clockSec: WRAP_SEC - 5 })),
    'jump back.ts': Buffer.concat([everything, earlier]),
    'jump forward.ts': Buffer.concat([earlier, everything]),
    'cut.ts': Buffer.concat([everything.subarray(0, offsetAt(everything, 5)), earlier]),
  });
});

/** The codec and captions of each rendition in a manifest, ordered by codec and then by first words. */
async function offered(fileName: string, manifest: string): Promise<[string | undefined, Caption[]][]> {
  const served = await open(server, fileName);
  const renditions = await textRenditions(served.urlOf(manifest));
  expect(renditions.map(({ trackId }) => trackId).sort()).toEqual(
    subtitleTracks(served)
      .map(({ id }) => id)
      .sort(),
  );
  const tracks = await Promise.all(
    renditions.map(async (rendition): Promise<[string | undefined, Caption[]]> => [
      subtitleTracks(served).find(({ id }) => id === rendition.trackId)?.codec,
      await readCaptions(rendition),
    ]),
  );
  const key = ([codec, captions]: (typeof tracks)[number]): string => `${codec} ${captions[0]?.text}`;
  return tracks.sort((a, b) => (key(a) < key(b) ? -1 : 1));
}

describe.each(MANIFESTS)('%s', (manifest) => {
  it.each([
    ['nothing for a recording without captions', 'plain.ts', []],
    ['CEA-608 and 708 from MPEG-2 with B-frames', 'mpeg2.ts', CEA_TRACKS],
    ['CEA-608 and 708 from H.264', 'h264.ts', CEA_TRACKS],
    ['teletext', 'teletext.ts', [TELETEXT_TRACK]],
    ['the SubRip files beside a recording', 'film.ts', ['Sidecar', 'Übersetzt'].map((name) => ['srt', name])],
    ['captions through a wrap of the clock', 'wrap.ts', [...CEA_TRACKS, TELETEXT_TRACK]],
  ])('offers %s', async (_, fileName, tracks) => {
    expect(await offered(fileName, manifest)).toEqual(tracks.map(([codec, name]) => [codec, captionsOf(name)]));
  });

  it.each([
    ['teletext.ts', 1],
    ['film.ts', 2],
  ])('names the language of the German track of %s', async (fileName, trackCount) => {
    const served = await open(server, fileName);
    const renditions = await textRenditions(served.urlOf(manifest));
    const german = subtitleTracks(served).filter((track) => GERMAN.test(track.language ?? ''));
    expect(renditions).toHaveLength(trackCount);
    expect(german).toMatchObject([{ label: expect.stringMatching(/\S/), burnIn: false }]);
    expect(renditions.filter(({ language }) => language === 'de')).toMatchObject([{ trackId: german[0].id }]);
  });
});

it.each(['master.m3u8', 'ts.m3u8'])(
  '%s ties cue time zero to the first picture, in every segment',
  async (manifest) => {
    const url = (await open(server, 'mpeg2.ts')).urlOf(manifest);
    const [{ urls }] = await textRenditions(url);
    const pictureSec = await firstPictureSec(url);
    expect(urls).toHaveLength(5);
    for (const segmentUrl of urls) expect(mappedZeroSec(await fetchText(segmentUrl))).toBeCloseTo(pictureSec, 2);
  },
);

it('gives a caption that began earlier in the first segment fetched after a seek', async () => {
  const served = await open(server, 'seek.ts');
  const texts = [];
  for (const { id } of subtitleTracks(served)) {
    const response = await fetch(served.urlOf(`${id}/2.vtt`));
    expect(response.headers.get('content-type')).toMatch(/^text\/vtt/);
    const cues = parseWebVtt(await response.text());
    texts.push(...cues.filter((cue) => cue.startSec <= 4 && cue.endSec >= 6).map((cue) => cue.text));
  }
  expect(texts.sort()).toEqual(['CC1 again', 'CC3 again', 'Grüße again', 'Service again']);
});

describe('across a jump of the clock', () => {
  /** Joining two stretches may move the second by the part of an audio frame that overhangs the first. */
  const near = (seconds: number) => expect.toSatisfy((value: number) => Math.abs(value - seconds) <= 1.01 / FPS);
  const shifted = (captions: Caption[], bySec: number) =>
    captions.map(({ startSec, endSec, text }) => ({
      startSec: near(startSec + bySec),
      endSec: near(endSec + bySec),
      text,
    }));

  it.each(['jump back.ts', 'jump forward.ts'])('the captions of %s stay with their pictures', async (fileName) => {
    expect(await offered(fileName, 'master.m3u8')).toEqual(
      [...CEA_TRACKS, TELETEXT_TRACK].map(([codec, name]) => [
        codec,
        [...captionsOf(name), ...shifted(captionsOf(name), LENGTH_SEC)],
      ]),
    );
  });

  it('a caption that is on screen at the jump ends there', async () => {
    const { item } = await open(server, 'cut.ts');
    const jumpSec = item.durationSec - LENGTH_SEC;
    const tracks = await offered('cut.ts', 'master.m3u8');
    expect(tracks).toHaveLength(4);
    for (const [codec, captions] of tracks) {
      expect(captions, codec).toHaveLength(4);
      // The last few pictures before a cut are out of order, so where it lies is known only roughly.
      expect(Math.abs(captions[1].endSec - jumpSec), codec).toBeLessThan(0.25);
    }
  });
});
