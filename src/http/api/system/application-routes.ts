import { Type } from 'typebox';
import type { Routes, Services } from '../../services.js';
import { ERROR_REPLIES, IdParams, ListOf, NoContent, pageOf, STRICT } from '../schemas.js';
import { Application, APPLICATION_FIELDS, CreatedApplication } from './schemas.js';

const tags = ['access'];

export function registerApplicationRoutes(routes: Routes, { applications, storage }: Services): void {
  routes.get(
    '/api/applications',
    {
      config: { secret: true },
      schema: { summary: 'List the applications', tags, response: { 200: ListOf(Application), ...ERROR_REPLIES } },
    },
    () => pageOf(applications.all),
  );

  routes.post(
    '/api/applications',
    {
      schema: {
        summary: 'Create an application and its token',
        tags,
        body: Type.Object(APPLICATION_FIELDS, STRICT),
        response: { 201: CreatedApplication, ...ERROR_REPLIES },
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
        summary: "Revoke an application's token, and keep its recording requests",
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
