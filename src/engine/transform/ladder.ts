import { fitInside, nearestEven, type Canvas } from './canvas.js';
import { CONTINUOUS_PROFILE, isEuropeanRate, SEGMENTED_PROFILES, type Container } from './profiles.js';
import { acceptsSource, RUNGS, type Transformation } from './transformations.js';

export interface Picture {
  width: number;
  height: number;
  bitrateKbps: number;
}

/** One video rendition in the bitrate ladder. */
export interface Rung extends Picture {
  name: string;
  /** The containers in which this rung is switched on. */
  containers: Container[];
}

/** The facts about a recording that decide which transformations apply to it. */
export interface SourceTraits {
  nativeProfiles: string[];
  /** Undefined for radio. */
  canvas?: Canvas;
}

type Limits = Pick<Transformation, 'transformedProfile' | 'bitrate' | 'width' | 'height' | 'custom'>;

const NTSC_HEIGHT = 480;
/** The name of the rendition that has only sound. */
export const RADIO_NAME = 'audio';

const UP_TO_HD: Limits[] = [RUNGS.low, RUNGS.sd, RUNGS.hd].map((rung) => ({
  ...rung,
  transformedProfile: 'DASH_AVC_MP4',
  custom: false,
}));

const smallestFirst = (a: Picture, b: Picture): number => a.bitrateKbps - b.bitrateKbps || a.height - b.height;

function builtInHeight({ height, transformedProfile }: Limits, canvas: Canvas): number | undefined {
  const sourceHeight = canvas.height - (canvas.height % 2);
  // The lowest rung and the continuous stream exist for every source, however small.
  if (height === RUNGS.low.height || !SEGMENTED_PROFILES.has(transformedProfile)) return Math.min(height, sourceHeight);
  // The SD rung has 576 lines for a source with just that many, or with more at 25 or 50 Hz. Otherwise it has 480.
  const keepsEuropeanLines = sourceHeight === height || isEuropeanRate(canvas.rate.num / canvas.rate.den);
  const isNtscSd = height === RUNGS.sd.height && !(sourceHeight >= height && keepsEuropeanLines);
  const wanted = isNtscSd ? NTSC_HEIGHT : height;
  return wanted <= sourceHeight ? wanted : undefined;
}

/** The picture that a transformation makes of a source. Undefined if that would be larger than the source. */
function pictureFor(transformation: Limits, canvas: Canvas): Picture | undefined {
  const height = transformation.custom
    ? Math.min(transformation.height, canvas.height - (canvas.height % 2))
    : builtInHeight(transformation, canvas);
  if (height === undefined) return undefined;
  // A built-in rung keeps its height for a film that is wider than 16:9.
  const maxWidth = transformation.custom ? transformation.width : RUNGS.fullHd.width;
  const width = Math.min(maxWidth, nearestEven(height * canvas.aspect));
  const fitted = fitInside(canvas.aspect, { width, height });
  return { width: fitted.width, height: fitted.height, bitrateKbps: transformation.bitrate };
}

export function appliesTo(transformation: Transformation, { nativeProfiles, canvas }: SourceTraits): boolean {
  if (!acceptsSource(transformation, nativeProfiles)) return false;
  if (canvas) return pictureFor(transformation, canvas) !== undefined;
  return transformation.height === RUNGS.low.height || !SEGMENTED_PROFILES.has(transformation.transformedProfile);
}

export function containersOf(transformations: Transformation[]): Container[] {
  return [
    ...new Set(transformations.flatMap(({ transformedProfile }) => SEGMENTED_PROFILES.get(transformedProfile) ?? [])),
  ];
}

/**
 * The video renditions that the `matching` transformations can make, smallest first. Names are given to all of them,
 * switched on or not, so that a URL never changes its meaning.
 */
export function ladderOf(matching: Transformation[], enabled: Transformation[], canvas: Canvas): Rung[] {
  const rungs = new Map<string, Picture & { name: string; transformations: Transformation[] }>();
  for (const transformation of matching) {
    if (!SEGMENTED_PROFILES.has(transformation.transformedProfile)) continue;
    const picture = pictureFor(transformation, canvas);
    if (!picture) continue;
    const { width, height, bitrateKbps } = picture;
    const fullName = `${height}p-${bitrateKbps}k-${width}w`;
    const isTaken = (name: string): boolean => [...rungs.values()].some((rung) => rung.name === name);
    const name = [`${height}p`, `${height}p-${bitrateKbps}k`].find((short) => !isTaken(short)) ?? fullName;
    if (!rungs.has(fullName)) rungs.set(fullName, { ...picture, name, transformations: [] });
    if (enabled.includes(transformation)) rungs.get(fullName)?.transformations.push(transformation);
  }
  return [...rungs.values()]
    .map(({ transformations, ...rung }) => ({ ...rung, containers: containersOf(transformations) }))
    .sort(smallestFirst);
}

/** The built-in rungs up to 720p that are no taller than the source, smallest first. There is always at least one. */
export function picturesUpToHd(canvas: Canvas): Picture[] {
  return UP_TO_HD.map((limits) => pictureFor(limits, canvas)).filter((picture) => picture !== undefined);
}

/**
 * The continuous streams that are switched on, smallest first. The built-in transformation uses the same rungs as the
 * segmented streams, so that one encode serves both. Radio has one stream, with no picture.
 */
export function continuousChoices(
  enabled: Transformation[],
  canvas: Canvas | undefined,
): { name: string; picture?: Picture }[] {
  const transformations = enabled.filter(({ transformedProfile }) => transformedProfile === CONTINUOUS_PROFILE);
  if (!canvas) return transformations.length > 0 ? [{ name: RADIO_NAME }] : [];
  return transformations
    .flatMap((transformation) =>
      transformation.custom ? (pictureFor(transformation, canvas) ?? []) : picturesUpToHd(canvas),
    )
    .sort(smallestFirst)
    .map((picture) => ({ name: `${picture.height}p-${picture.bitrateKbps}k`, picture }));
}
