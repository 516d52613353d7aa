import { digest } from '../../common/digest.js';
import { SOURCE_FAMILIES } from './profiles.js';

const ANY_SOURCE = '*';

/** A way to make one profile from another. Bitrate (of the video, in kb/s), width and height are upper limits. */
export interface Transformation {
  id: number;
  sourceProfile: string;
  transformedProfile: string;
  bitrate: number;
  width: number;
  height: number;
  progressive: true;
  /** Whether the transformation is defined in the settings file, rather than built in. */
  custom: boolean;
}

export type Definition = Pick<Transformation, 'transformedProfile' | 'bitrate' | 'width' | 'height'> &
  Partial<Pick<Transformation, 'id' | 'sourceProfile'>>;

export const RUNGS = {
  low: { bitrate: 800, width: 640, height: 360 },
  sd: { bitrate: 1800, width: 1024, height: 576 },
  hd: { bitrate: 3500, width: 1280, height: 720 },
  fullHd: { bitrate: 7000, width: 1920, height: 1080 },
};

const LADDER = Object.values(RUNGS);
/** Ids derive from the positions here and in `SOURCE_FAMILIES`, and are stored with items. So only append to either. */
const TARGETS = [
  { transformedProfile: 'DASH_AVC_MP4', rungs: LADDER },
  { transformedProfile: 'DASH_AVC_TS_ISO', rungs: LADDER },
  { transformedProfile: 'DASH_AVC_TS_SD_ISO', rungs: [RUNGS.low, RUNGS.sd] },
  { transformedProfile: 'AVC_TS_NA_ISO', rungs: [RUNGS.hd] },
];
const FIRST_DERIVED_ID = 1_000_000;

const BUILT_IN = SOURCE_FAMILIES.flatMap((sourceProfile, family) =>
  TARGETS.flatMap(({ transformedProfile, rungs }, target) =>
    rungs.map((rung, step): Transformation => {
      const id = 100 * (family + 1) + 10 * target + step + 1;
      return { id, sourceProfile, transformedProfile, ...rung, progressive: true, custom: false };
    }),
  ),
);

function fromDefinition(definition: Definition): Transformation {
  const { sourceProfile = ANY_SOURCE, transformedProfile, bitrate, width, height } = definition;
  const fields = { sourceProfile, transformedProfile, bitrate, width, height };
  const id = definition.id ?? FIRST_DERIVED_ID + parseInt(digest(fields).slice(0, 7), 16);
  return { id, ...fields, progressive: true, custom: true };
}

/** Every transformation that this server offers, whether or not an item in the library can use it. */
export function listTransformations(definitions: Definition[]): Transformation[] {
  return [...BUILT_IN, ...definitions.map(fromDefinition)];
}

export function groupBySource(all: Transformation[]): { sourceProfile: string; transformations: Transformation[] }[] {
  return [...new Set(all.map(({ sourceProfile }) => sourceProfile))].map((sourceProfile) => ({
    sourceProfile,
    transformations: all.filter((transformation) => transformation.sourceProfile === sourceProfile),
  }));
}

export function acceptsSource({ sourceProfile }: Transformation, nativeProfiles: string[]): boolean {
  return sourceProfile === ANY_SOURCE || nativeProfiles.includes(sourceProfile);
}
