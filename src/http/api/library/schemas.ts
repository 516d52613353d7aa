/** Items, folders, series and transformations as the API gives them. */
import { Type } from 'typebox';
import { ITEM_STATES } from '../../../library/item.js';
import { ITEM_SORTS } from '../../../library/search.js';
import { ListOf, MaybeText, PAGING } from '../schemas.js';

export const ItemQuery = Type.Object({
  q: Type.String({
    default: '',
    description: 'Lists only the items that have all of these words in their title, description or file name.',
  }),
  sort: Type.Enum([...ITEM_SORTS], { default: '-date', description: 'A leading minus reverses the order.' }),
  folder: Type.Optional(
    Type.String({ description: 'A folder id from /api/folders. Lists only the items directly in that folder.' }),
  ),
  series: Type.Optional(
    Type.String({ description: 'A series id from /api/series. Lists only the items of that series.' }),
  ),
  halfWatched: Type.Optional(
    Type.Boolean({ description: 'If true, lists only the items that have a resume position.' }),
  ),
  ...PAGING,
});

export const Item = Type.Object({
  id: Type.String(),
  title: Type.String(),
  description: MaybeText,
  fileName: Type.String(),
  durationSec: Type.Number({ description: 'The duration is an estimate while the state is "indexing".' }),
  sizeBytes: Type.Integer(),
  recordedAt: Type.String({ format: 'date-time' }),
  kind: Type.Enum(['video', 'radio']),
  state: Type.Enum([...ITEM_STATES]),
  reason: MaybeText,
  warnings: Type.Array(Type.String(), {
    description: 'One sentence for each track that the item has but that cannot be played.',
  }),
  resumeSec: Type.Number(),
  poster: Type.String(),
});

export const Track = Type.Object({
  id: Type.String(),
  kind: Type.Enum(['video', 'audio', 'subtitle']),
  codec: Type.String({ description: 'The codec in which the track is stored.' }),
  language: Type.String({ description: 'An ISO 639 language code, or "und" if the language is unknown.' }),
  role: Type.Enum(['main', 'description', 'hard-of-hearing', 'commentary']),
  label: Type.String(),
  default: Type.Boolean(),
  burnIn: Type.Boolean({ description: 'True for bitmap subtitles. Add ?burn={id} to a manifest URL to see them.' }),
  channels: Type.Optional(Type.Integer()),
  width: Type.Optional(Type.Integer()),
  height: Type.Optional(Type.Integer()),
  interlaced: Type.Optional(Type.Boolean()),
  framesPerSec: Type.Optional(Type.Number()),
});

export const Links = Type.Partial(
  Type.Object({
    hls: Type.String(),
    dash: Type.String(),
    smooth: Type.String(),
    tsHls: Type.String(),
    tsDash: Type.String(),
    originalHls: Type.String(),
    originalDash: Type.String(),
    native: Type.String(),
  }),
);

export const ItemDetail = Type.Object({
  ...Item.properties,
  profiles: Type.Array(Type.Object({ id: Type.String(), requiresTransform: Type.Boolean() }), {
    description: 'The profiles in which the item can be played, the best first.',
  }),
  tracks: Type.Array(Track),
  links: Links,
});

export const Segmentation = Type.Object({
  segmentDurationSec: Type.Integer(),
  numberOfSegments: Type.Integer(),
  availabilityTimeMs: Type.Integer({
    description: 'When the first segment became available, in milliseconds since 1970.',
  }),
  firstSegmentNumber: Type.Integer(),
});

export const Transformation = Type.Object({
  id: Type.Integer(),
  sourceProfile: Type.String({ description: 'The profile that the source must have. "*" accepts any source.' }),
  transformedProfile: Type.String(),
  bitrate: Type.Integer({ description: "The video's greatest bitrate, in kb/s." }),
  width: Type.Integer(),
  height: Type.Integer(),
  progressive: Type.Boolean(),
});

export const SkippedFile = Type.Object({ path: Type.String(), fileName: Type.String(), reason: Type.String() });

const CollectionName = Type.Object({ id: Type.String(), name: Type.String() });

/** A folder or a series. */
export const Collection = Type.Object({
  ...CollectionName.properties,
  itemCount: Type.Integer(),
  poster: Type.String(),
});

export const FolderList = Type.Object({
  ...ListOf(Collection).properties,
  trail: Type.Array(CollectionName, {
    description: 'The folders from the library folder down to the one named by "parent", which is the last.',
  }),
});
