/**
 * The schemas that all parts of the API share. Each subfolder has a schemas.ts for its own replies. Schemas validate
 * requests, make /api/openapi.json, and give the page its types.
 */
import type { FastifyRequest } from 'fastify';
import { Type, type TArray, type TInteger, type TNull, type TObject, type TSchema, type TUnion } from 'typebox';

const ErrorReply = Type.Object(
  { code: Type.String(), message: Type.String() },
  { description: 'The request failed. The message says why, and what to do about it.' },
);
export const ERROR_REPLIES = { '4xx': ErrorReply, '5xx': ErrorReply };
export const NoContent = Type.Null({ description: 'The request succeeded, and the reply has no body.' });

/**
 * The options of a route that an application may call. The DVR or storage then checks the application's permissions.
 */
export const FOR_APPLICATIONS = { config: { forApplications: true } };
export const OPTIONAL_BODY = {
  preValidation: async (request: FastifyRequest): Promise<void> => void (request.body ??= {}),
};
/** Refuses unknown keys in a body. A misspelt key would otherwise change nothing, and still be answered with 200. */
export const STRICT = { additionalProperties: false };

export const IdParams = Type.Object({ id: Type.String() });
export const Maybe = <Value extends TSchema>(value: Value): TUnion<[Value, TNull]> => Type.Union([value, Type.Null()]);
export const MaybeText = Maybe(Type.String());
export const ContextQuery = Type.Object({
  context: Type.Optional(
    Type.String({
      description: 'The id of the viewing context in which a channel is watched. It applies only to channels.',
    }),
  ),
});

export const PAGING = {
  offset: Type.Integer({ minimum: 0, default: 0 }),
  limit: Type.Integer({ minimum: 0, maximum: 1000, default: 100 }),
};

/** The reply that `ListOf` describes: one page of a list, and the length of the whole list. */
export interface List<Entry> {
  total: number;
  items: Entry[];
}

export function ListOf<Entry extends TSchema>(entry: Entry): TObject<{ total: TInteger; items: TArray<Entry> }> {
  return Type.Object({
    total: Type.Integer({ description: 'The length of the whole list, before offset and limit are applied.' }),
    items: Type.Array(entry),
  });
}

export function pageOf<Entry>(all: Entry[], { offset = 0, limit = all.length } = {}): List<Entry> {
  return { total: all.length, items: all.slice(offset, offset + limit) };
}
