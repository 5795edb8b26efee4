import { asObject, asStrings, isObject, type JsonObject } from '../../support/json.js';
import { enumName } from './enums.js';
import { camelKeys } from './parts.js';

const COUNTS = /^(min|max)(Items|Length|Properties)$/;

/** Gemini's OpenAPI subset as JSON Schema. */
export function fromOpenApiSchema(source: unknown): JsonObject {
  const { type, nullable, propertyOrdering: _, ...fields } = camelKeys(source);
  const schema: JsonObject = {};
  const types = asStrings(enumName('schemaType', type) ?? type).map((name) => name.toLowerCase());
  if (types.length && nullable === true) types.push('null');
  if (types.length) schema.type = types.length === 1 ? types[0] : types;
  for (const [key, value] of Object.entries(fields)) {
    if (key === 'properties') {
      schema[key] = Object.fromEntries(
        Object.entries(asObject(value)).map(([name, field]) => [name, fromOpenApiSchema(field)]),
      );
    } else if (key === 'items' && isObject(value)) schema[key] = fromOpenApiSchema(value);
    else if (key === 'anyOf' && Array.isArray(value)) schema[key] = value.map(fromOpenApiSchema);
    // Protocol buffers write 64-bit numbers as strings.
    else schema[key] = COUNTS.test(key) ? Number(value) : value;
  }
  return schema;
}
