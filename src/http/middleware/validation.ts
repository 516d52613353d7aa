import { Ajv, type ValidateFunction } from 'ajv';
import serializerOf, { type Schema } from 'fast-json-stringify';
import type { FastifyInstance, FastifySchemaValidationError } from 'fastify';

/**
 * Compiles each schema when it is first used. Most schemas are never used in one run of the server, and compiling them
 * all would slow the start and take memory for good.
 */
export function compileSchemasLazily(app: FastifyInstance): void {
  // A URL holds only text, so its values must be coerced. A body is not coerced, since that would turn `null` into 0.
  const forUrls = new Ajv({ useDefaults: true, coerceTypes: 'array' });
  const forBodies = new Ajv({ useDefaults: true });
  app.setValidatorCompiler<object>(({ schema, httpPart }) => {
    let validate: ValidateFunction | undefined;
    return (data) => {
      validate ??= (httpPart === 'body' ? forBodies : forUrls).compile(schema);
      return validate(data) || { error: validate.errors ?? [] };
    };
  });
  app.setSerializerCompiler<Schema>(({ schema }) => {
    let serialize: ((data: unknown) => string) | undefined;
    return (data) => (serialize ??= serializerOf(schema))(data);
  });
}

export function validationError([fault]: FastifySchemaValidationError[], part: string): Error {
  const place = part === 'querystring' ? 'query' : part;
  const field = fault.instancePath.slice(1).replaceAll('/', '.');
  const { allowedValues, additionalProperty } = fault.params;
  const named = Array.isArray(allowedValues) ? allowedValues.join(', ') : additionalProperty;
  const allowed = named ? `: ${named}` : '';
  return new Error(`${field ? `"${field}" in the ${place}` : `The ${place}`} ${fault.message}${allowed}.`);
}
