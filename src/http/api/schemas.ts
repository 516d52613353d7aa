/** The shapes that the API takes and gives. They check requests, and they make /api/openapi.json. */
import type { FastifyRequest } from 'fastify';
import { Type, type TArray, type TInteger, type TNull, type TObject, type TSchema, type TUnion } from 'typebox';
import { ITEM_STATES } from '../../library/item.js';

const ErrorReply = Type.Object(
  { code: Type.String(), message: Type.String() },
  { description: 'The message names the cause and the cure.' },
);
export const ERROR_REPLIES = { '4xx': ErrorReply, '5xx': ErrorReply };
export const NoContent = Type.Null({ description: 'Done.' });

/** For a route that an application may call. Its permissions are checked further in. */
export const FOR_APPLICATIONS = { config: { forApplications: true } };
export const OPTIONAL_BODY = {
  preValidation: async (request: FastifyRequest): Promise<void> => void (request.body ??= {}),
};
/** A misspelt key would otherwise change nothing, and be answered with 200. */
export const STRICT = { additionalProperties: false };

export const IdParams = Type.Object({ id: Type.String() });
export const Maybe = <Value extends TSchema>(value: Value): TUnion<[Value, TNull]> => Type.Union([value, Type.Null()]);
export const MaybeText = Maybe(Type.String());
export const ContextQuery = Type.Object({
  context: Type.Optional(Type.String({ description: 'For a channel: the viewing context that it is watched in.' })),
});

export const PAGING = {
  offset: Type.Integer({ minimum: 0, default: 0 }),
  limit: Type.Integer({ minimum: 0, maximum: 1000, default: 100 }),
};

export function ListOf<Entry extends TSchema>(entry: Entry): TObject<{ total: TInteger; items: TArray<Entry> }> {
  return Type.Object({ total: Type.Integer({ description: 'Before offset and limit.' }), items: Type.Array(entry) });
}

export function pageOf<Entry>(
  all: Entry[],
  { offset = 0, limit = all.length } = {},
): { total: number; items: Entry[] } {
  return { total: all.length, items: all.slice(offset, offset + limit) };
}

export const Item = Type.Object({
  id: Type.String(),
  title: Type.String(),
  description: MaybeText,
  fileName: Type.String(),
  durationSec: Type.Number({ description: 'An estimate while the state is "indexing".' }),
  sizeBytes: Type.Integer(),
  recordedAt: Type.String({ format: 'date-time' }),
  kind: Type.Enum(['video', 'radio']),
  state: Type.Enum([...ITEM_STATES]),
  reason: MaybeText,
  warnings: Type.Array(Type.String(), { description: 'A sentence for each track that is there but cannot be played.' }),
  resumeSec: Type.Number(),
  poster: Type.String(),
});

export const Track = Type.Object({
  id: Type.String(),
  kind: Type.Enum(['video', 'audio', 'subtitle']),
  codec: Type.String({ description: 'As it is stored.' }),
  language: Type.String({ description: 'ISO 639, or "und".' }),
  role: Type.Enum(['main', 'description', 'hard-of-hearing', 'commentary']),
  label: Type.String(),
  default: Type.Boolean(),
  burnIn: Type.Boolean({ description: 'Bitmap subtitles. Add ?burn={id} to a manifest URL to see them.' }),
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
    description: 'Best first.',
  }),
  tracks: Type.Array(Track),
  links: Links,
});

export const Segmentation = Type.Object({
  segmentDurationSec: Type.Integer(),
  numberOfSegments: Type.Integer(),
  availabilityTimeMs: Type.Integer({ description: 'Of the first segment, since 1970.' }),
  firstSegmentNumber: Type.Integer(),
});

export const Transformation = Type.Object({
  id: Type.Integer(),
  sourceProfile: Type.String({ description: '"*" takes any source.' }),
  transformedProfile: Type.String(),
  bitrate: Type.Integer({ description: "The video's greatest bitrate, in kb/s." }),
  width: Type.Integer(),
  height: Type.Integer(),
  progressive: Type.Boolean(),
});
