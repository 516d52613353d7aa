import { Type, type Static, type TSchema } from 'typebox';
import type { Routes } from '../../services.js';
import { ERROR_REPLIES, IdParams, ListOf, pageOf, STRICT, type List } from '../schemas.js';

/** Channel lists and guides are kept in the same way. */
interface Sources {
  refresh(which: 'all'): Promise<void>;
  add(location: string): Promise<void>;
  remove(id: string): Promise<void>;
}

/** Each answers with the whole list. Only one that has been added has an id, and can be removed. */
export function registerSourceRoutes<Source extends TSchema>(
  routes: Routes,
  {
    url,
    tags,
    Source,
    sources,
    views,
  }: { url: string; tags: string[]; Source: Source; sources: Sources; views(): Static<Source>[] },
): void {
  const common = { tags, response: { 200: ListOf(Source as TSchema), ...ERROR_REPLIES } };
  const list = (): List<unknown> => pageOf(views());
  const body = Type.Object({ location: Type.String({ minLength: 1, maxLength: 4000, pattern: '^[^\\0]*$' }) }, STRICT);
  routes.get(url, { schema: { summary: 'The sources, and what is wrong in them', ...common } }, list);
  routes.post(url, { schema: { summary: 'Add one, if it can be read', ...common, body } }, (request) =>
    sources.add(request.body.location).then(list),
  );
  routes.post(`${url}/refresh`, { schema: { summary: 'Read them all again now', ...common } }, () =>
    sources.refresh('all').then(list),
  );
  routes.delete(
    `${url}/:id`,
    { schema: { summary: 'Remove an added one', ...common, params: IdParams } },
    ({ params }) => sources.remove(params.id).then(list),
  );
}
