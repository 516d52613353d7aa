import { createHash } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { TONES_HZ } from '../recordings/formats.js';
import { tempFolder } from '../temp.js';
import { decodeFile, type Decoded, type DecodedAudio, type DecodedVideo } from './decode.js';
import { download, readOffer, type Download, type Order } from './download.js';
import { isSurround, totalSec, type Playlist, type SegmentRange, type Variant } from './offer.js';
import { checkPictures } from './pictures.js';
import { loudestTone, soundFaults } from './sound.js';
import { claimFaults, coverFaults, ms, partFaults, type Part } from './structure.js';
import type { Placement, Truth } from './truth.js';

export interface CheckOptions {
  /** By default reverse. */
  order?: Order;
  /** The grid that the segments must keep to, by default 2. */
  segmentSec?: number;
  /** The rendition to check, by default the lowest. */
  height?: number;
  /** Take the variant with AC-3 in place of the one with AAC. */
  surround?: boolean;
  /** The segments to take from a live HLS stream. */
  window?: SegmentRange;
}

export interface Report {
  /** Empty when a viewer would get exactly the truth. */
  faults: string[];
  video?: DecodedVideo;
  /** The default first. */
  audio: DecodedAudio[];
}

const decodings = new Map<string, Promise<Decoded>>();

/** Downloads one variant of an HLS or DASH stream of a marked recording, decodes it and compares it with the truth. */
export async function checkStream(manifestUrl: string, truth: Truth, options: CheckOptions = {}): Promise<Report> {
  const offer = await readOffer(manifestUrl, options.window);
  const variant = chooseVariant(offer.variants, options);
  const parts = await decodeAll(await download(playlistsOf(variant), options.order ?? 'reverse'));
  const video = parts[0].video;
  const audio = parts.flatMap((part) => part.audio);

  const faults = [...offer.faults, ...claimFaults(variant, parts)];
  for (const part of parts) {
    const rendition = new URL(part.segments[0].url).pathname.split('/').at(-2);
    const segmentSec = rendition === 'original' ? undefined : (options.segmentSec ?? 2);
    faults.push(...[...partFaults(part, segmentSec)].map((fault) => `${rendition}: ${fault}`));
  }
  if (video) faults.push(...audio.flatMap((track) => [...coverFaults(video, track)]));
  if (Math.abs(totalSec(variant) - truth.durationSec) > truth.slackSec) {
    faults.push(`it lasts ${ms(totalSec(variant))}, not ${ms(truth.durationSec)}`);
  }
  faults.push(...contentFaults({ video, audio }, truth));
  return { faults: [...new Set(faults)], video, audio };
}

/** Compares decoded pictures and sound with the truth, wherever they came from. */
export function* contentFaults({ video, audio }: Omit<Report, 'faults'>, truth: Truth): Generator<string> {
  if (Boolean(video) !== Boolean(truth.video)) return yield video ? 'radio has pictures' : 'there are no pictures';
  const pictures = video && checkPictures(video, truth);
  yield* pictures?.faults ?? [];

  const tones = audio.map((track) => loudestTone(track, TONES_HZ));
  const wanted = truth.tracks.map((track) => track.toneHz);
  if (tones.toSorted().join() !== wanted.toSorted().join()) {
    yield `the audio tracks have the tones [${tones}], not [${wanted}]`;
  } else if (tones[0] !== wanted[0]) {
    yield `the default audio track has the tone ${tones[0]}, not ${wanted[0]}`;
  }

  for (const [index, track] of audio.entries()) {
    const trackTruth = truth.tracks.find(({ toneHz }) => toneHz === tones[index]);
    if (!trackTruth) continue;
    for (const fault of soundFaults(track, trackTruth, pictures?.placements ?? radioPlacements(track, truth))) {
      yield `the ${tones[index]} Hz track: ${fault}`;
    }
  }
}

/** With no pictures to go by, each stretch is looked for where the truth puts it. */
function radioPlacements(audio: DecodedAudio, truth: Truth): Placement[] {
  return truth.stretches.map(({ marks, shiftSec = 0 }) => ({ marks, offsetSec: audio.startSec + shiftSec }));
}

function chooseVariant(variants: Variant[], { height, surround = false }: CheckOptions): Variant {
  const [chosen] = variants
    .filter((variant) => isSurround(variant) === surround && (height === undefined || variant.height === height))
    .sort((a, b) => a.bandwidth - b.bandwidth);
  if (chosen) return chosen;
  const offered = variants.map((variant) => `${variant.height}p ${variant.codecs}`);
  throw new Error(`No variant has ${JSON.stringify({ height, surround })}. On offer: ${offered.join('; ')}`);
}

/** The variant's own playlist, then the audio tracks that it does not already hold, the default first. */
function playlistsOf(variant: Variant): Playlist[] {
  const audio = variant.audio
    .filter(({ segments }) => segments.length > 0 && segments[0].url !== variant.segments[0].url)
    .sort((a, b) => Number(b.isDefault) - Number(a.isDefault));
  return [variant, ...audio];
}

function decodeAll(downloads: Download[]): Promise<Part[]> {
  return Promise.all(
    downloads.map(async (one) => ({ ...one, ...(await decodeOnce(Buffer.concat([one.init, ...one.bodies]))) })),
  );
}

/** HLS and DASH name the same segments. Each fetches them for itself, but the very same bytes are decoded once. */
function decodeOnce(bytes: Buffer): Promise<Decoded> {
  const digest = createHash('sha256').update(bytes).digest('hex');
  if (!decodings.has(digest)) {
    const path = join(tempFolder('stream'), 'part');
    const decoding = writeFile(path, bytes).then(() => decodeFile(path));
    decodings.set(digest, decoding);
  }
  return decodings.get(digest)!;
}
