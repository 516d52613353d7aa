import { Ajv } from 'ajv';
import type { FastifySchemaCompiler, FastifySchemaValidationError } from 'fastify';

/** A URL holds only text, which must be converted. Converting a body would turn `null` into 0. */
export function createValidatorCompiler(): FastifySchemaCompiler<object> {
  const forUrls = new Ajv({ useDefaults: true, coerceTypes: 'array' });
  const forBodies = new Ajv({ useDefaults: true });
  return ({ schema, httpPart }) => (httpPart === 'body' ? forBodies : forUrls).compile(schema);
}

export function validationError([fault]: FastifySchemaValidationError[], part: string): Error {
  const place = part === 'querystring' ? 'query' : part;
  const field = fault.instancePath.slice(1).replaceAll('/', '.');
  const { allowedValues, additionalProperty } = fault.params;
  const named = Array.isArray(allowedValues) ? allowedValues.join(', ') : additionalProperty;
  const allowed = named ? `: ${named}` : '';
  return new Error(`${field ? `"${field}" in the ${place}` : `The ${place}`} ${fault.message}${allowed}.`);
}
