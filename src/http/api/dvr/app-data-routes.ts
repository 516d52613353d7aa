import { Type, type TSchema } from 'typebox';
import type { Actor } from '../../../access/actor.js';
import type { Routes } from '../../services.js';
import { ERROR_REPLIES, FOR_APPLICATIONS, STRICT } from '../schemas.js';

/**
 * Adds the routes for application data to recording requests or to parent requests. `set` returns the reply. It is
 * called with an undefined value when the key is to be removed.
 */
export function registerAppDataRoutes(
  routes: Routes,
  prefix: string,
  subject: 'recording request' | 'parent request',
  Reply: TSchema,
  set: (actor: Actor, id: string, key: string, value: unknown) => unknown,
): void {
  const url = `${prefix}/:id/data/:key`;
  const params = Type.Object({ id: Type.String(), key: Type.String({ minLength: 1 }) });
  const schema = { tags: ['recordings'], params, response: { 200: Reply, ...ERROR_REPLIES } };
  const body = Type.Object({ value: Type.Unknown() }, STRICT);
  routes.put(
    url,
    { ...FOR_APPLICATIONS, schema: { summary: `Store application data with a ${subject}`, ...schema, body } },
    (request) => set(request.actor, request.params.id, request.params.key, request.body.value),
  );
  routes.delete(
    url,
    { ...FOR_APPLICATIONS, schema: { summary: `Remove application data from a ${subject}`, ...schema } },
    (request) => set(request.actor, request.params.id, request.params.key, undefined),
  );
}
