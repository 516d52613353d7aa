import { beforeAll, describe, expect, it } from 'vitest';
import { readOffer } from '../../support/checker/download.js';
import { fetchBytes, fetchText } from '../../support/checker/fetch.js';
import { isSurround, type Playlist } from '../../support/checker/offer.js';
import { childrenNamed, parseXml, type XmlElement } from '../../support/checker/xml.js';
import { NTSC } from '../../support/recordings/formats.js';
import { makeRecording } from '../../support/recordings/make.js';
import { FILE_NAME, served, startWithRecording, type Served } from '../../support/serve-recording.js';

const TFXD_BOX = Buffer.from('6d1d9b0542d544e680e2141daff757b2', 'hex');

let stream: Served;

beforeAll(async () => {
  const server = await startWithRecording(await makeRecording({ ...NTSC, toSec: 5 }));
  stream = await served(server, (await server.item(FILE_NAME)).id);
});

async function urlsIn(manifest: string): Promise<string[]> {
  const { variants } = await readOffer(stream.urlOf(manifest));
  const playlists = variants.flatMap((variant): Playlist[] => [variant, ...variant.audio]);
  const urls = playlists.flatMap(({ initUrl, segments }) => [initUrl ?? [], segments.map(({ url }) => url)].flat());
  return [...new Set(urls)].sort();
}

interface Chunk {
  start: number;
  duration: number;
}

function chunksOf(streamIndex: XmlElement): Chunk[] {
  let next = 0;
  return childrenNamed(streamIndex, 'c').map(({ attributes }) => {
    const chunk = { start: Number(attributes.t ?? next), duration: Number(attributes.d) };
    next = chunk.start + chunk.duration;
    return chunk;
  });
}

/** The time that a fragment gives itself, which Smooth players go by. */
function chunkIn(fragment: Buffer): Chunk {
  const fields = fragment.indexOf(TFXD_BOX) + TFXD_BOX.length + 4;
  return { start: Number(fragment.readBigUInt64BE(fields)), duration: Number(fragment.readBigUInt64BE(fields + 8)) };
}

describe('one encode for every protocol', () => {
  it.each([
    ['master.m3u8', 'manifest.mpd', '/360p/2.m4s?v='],
    ['ts.m3u8', 'ts.mpd', '/360p/2.ts?v='],
  ])('lets %s and %s name the same URLs', async (hls, dash, lastSegment) => {
    const urls = await urlsIn(hls);
    expect(urls).toContainEqual(expect.stringContaining(lastSegment));
    // Only HLS needs a stereo track once more as AC-3, to fill its surround group.
    expect(await urlsIn(dash)).toEqual(urls.filter((url) => !url.includes('/audio2-ac3/')));
  });

  it('gives Smooth players the fragments of HLS and DASH, byte for byte, at the times that it lists', async () => {
    const variants = (await readOffer(stream.urlOf('master.m3u8'))).variants.filter((one) => !isSurround(one));
    const manifestUrl = stream.urlOf('smooth.ism/Manifest');
    const indexes = childrenNamed(parseXml(await fetchText(manifestUrl)), 'StreamIndex');
    const audioIndexes = indexes.filter(({ attributes }) => attributes.Type === 'audio');

    const compared = new Set<Playlist>();
    for (const index of indexes) {
      for (const { attributes: level } of childrenNamed(index, 'QualityLevel')) {
        const twin = level.MaxHeight
          ? variants.find(({ height }) => height === Number(level.MaxHeight))!
          : variants[0].audio[audioIndexes.indexOf(index)];
        const chunks = chunksOf(index);
        expect(chunks).toHaveLength(twin.segments.length);

        for (const [number, chunk] of chunks.entries()) {
          const path = index.attributes
            .Url!.replace('{bitrate}', level.Bitrate!)
            .replace('{start time}', `${chunk.start}`);
          const fragment = await fetchBytes(new URL(path, manifestUrl).href);
          expect(fragment.equals(await fetchBytes(twin.segments[number].url)), path).toBe(true);
          expect(chunkIn(fragment), path).toEqual(chunk);
        }
        compared.add(twin);
      }
    }
    expect(compared).toEqual(new Set([...variants, ...variants[0].audio]));
  });
});
