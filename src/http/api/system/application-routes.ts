import { Type } from 'typebox';
import { PERMISSIONS } from '../../../access/actor.js';
import type { Routes, Services } from '../../services.js';
import { ERROR_REPLIES, IdParams, ListOf, NoContent, pageOf, STRICT } from '../schemas.js';

const tags = ['access'];

export const Organization = Type.String({ pattern: '^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$' });

const terms = {
  name: Type.String({ minLength: 1, maxLength: 100 }),
  organization: Organization,
  priority: Type.Integer({ minimum: 1, maximum: 255, default: 100, description: "The admin's is 128." }),
  permissions: Type.Array(Type.Enum([...PERMISSIONS]), { uniqueItems: true, default: [] }),
};
const Application = Type.Object({ id: Type.String(), ...terms });
const Created = Type.Object({
  ...Application.properties,
  token: Type.String({ description: 'It is given only here.' }),
});

export function registerApplicationRoutes(routes: Routes, { applications, storage }: Services): void {
  routes.get(
    '/api/applications',
    {
      config: { secret: true },
      schema: { summary: 'The applications', tags, response: { 200: ListOf(Application), ...ERROR_REPLIES } },
    },
    () => pageOf(applications.all),
  );

  routes.post(
    '/api/applications',
    {
      schema: {
        summary: 'Make a token for one',
        tags,
        body: Type.Object(terms, STRICT),
        response: { 201: Created, ...ERROR_REPLIES },
      },
    },
    async ({ body }, reply) => {
      const { application, token } = applications.create(body);
      return reply.code(201).send({ ...application, token });
    },
  );

  routes.delete(
    '/api/applications/:id',
    {
      schema: {
        summary: 'Revoke its token. Its requests stay.',
        tags,
        params: IdParams,
        response: { 204: NoContent, ...ERROR_REPLIES },
      },
    },
    async ({ params: { id } }, reply) => {
      applications.revoke(id);
      storage.volumes.endUsesOf(id);
      return reply.code(204).send(null);
    },
  );
}
