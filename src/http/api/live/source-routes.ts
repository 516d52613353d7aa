import { Type, type Static, type TSchema } from 'typebox';
import type { Routes } from '../../services.js';
import { ERROR_REPLIES, IdParams, ListOf, pageOf, STRICT, type List } from '../schemas.js';

/** The operations that channel sources and guide sources have in common. */
interface Sources {
  refresh(which: 'all'): Promise<void>;
  add(location: string): Promise<void>;
  remove(id: string): Promise<void>;
}

interface SourceRoutes<Source extends TSchema> {
  url: string;
  /** What the OpenAPI summaries call a source of this kind. */
  subject: 'channel source' | 'guide source';
  tags: string[];
  Source: Source;
  sources: Sources;
  views(): Static<Source>[];
}

/**
 * Adds the routes that list, add, refresh and remove sources. Each route replies with the whole list. Only a source
 * that was added through the API has an id and can be removed.
 */
export function registerSourceRoutes<Source extends TSchema>(
  routes: Routes,
  { url, subject, tags, Source, sources, views }: SourceRoutes<Source>,
): void {
  const common = { tags, response: { 200: ListOf(Source as TSchema), ...ERROR_REPLIES } };
  const list = (): List<unknown> => pageOf(views());
  const body = Type.Object({ location: Type.String({ minLength: 1, maxLength: 4000, pattern: '^[^\\0]*$' }) }, STRICT);
  routes.get(url, { schema: { summary: `List the ${subject}s and their problems`, ...common } }, list);
  routes.post(url, { schema: { summary: `Add a ${subject}, if it can be read`, ...common, body } }, (request) =>
    sources.add(request.body.location).then(list),
  );
  routes.post(`${url}/refresh`, { schema: { summary: `Read all ${subject}s again now`, ...common } }, () =>
    sources.refresh('all').then(list),
  );
  routes.delete(
    `${url}/:id`,
    { schema: { summary: `Remove a ${subject} that was added through the API`, ...common, params: IdParams } },
    ({ params }) => sources.remove(params.id).then(list),
  );
}
