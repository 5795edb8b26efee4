/** JSON Schema, reshaped for targets that take only part of it. Nothing here changes its argument. */
import { asObject, asObjects, asStrings, isObject, type JsonObject } from '../support/json.js';

const BY_NAME = new Set(['properties', 'patternProperties', '$defs', 'definitions']);
const NESTED = new Set([
  'items',
  'prefixItems',
  'additionalProperties',
  'anyOf',
  'oneOf',
  'allOf',
  'not',
  'propertyNames',
]);
const COMBINERS = ['oneOf', 'anyOf', 'allOf'];
const BOUNDS =
  /^(minimum|maximum|exclusiveM(in|ax)imum|multipleOf|m(in|ax)(Length|Items|Properties)|pattern|uniqueItems)$/;

/** Applies `change` to a schema and to every schema inside it. A property that is named like a keyword is left alone. */
function mapSchema(schema: unknown, change: (node: JsonObject) => JsonObject): unknown {
  if (Array.isArray(schema)) return schema.map((item) => mapSchema(item, change));
  if (!isObject(schema)) return schema;
  const inner = ([key, value]: [string, unknown]) => {
    if (BY_NAME.has(key) && isObject(value))
      return [key, Object.fromEntries(Object.entries(value).map(([name, field]) => [name, mapSchema(field, change)]))];
    return [key, NESTED.has(key) ? mapSchema(value, change) : value];
  };
  return change(Object.fromEntries(Object.entries(schema).map(inner)));
}

function everyNode(schema: JsonObject, test: (node: JsonObject) => boolean): boolean {
  let holds = true;
  mapSchema(schema, (node) => {
    holds &&= test(node);
    return node;
  });
  return holds;
}

const describesObject = (node: JsonObject) => asStrings(node.type).includes('object') || 'properties' in node;

export const hasRootChoice = (schema: JsonObject): boolean => COMBINERS.some((key) => key in schema);

/** One object with the properties of every branch. Only what all of them require stays required. */
export function flattenRoot({ oneOf, anyOf, allOf, ...root }: JsonObject): JsonObject {
  const resolve = (branch: JsonObject) => {
    const [, holder = '', name = ''] = /^#\/([^/]+)\/(.+)$/.exec(String(branch.$ref)) ?? [];
    return { ...asObject(asObject(root[holder])[name]), ...branch };
  };
  const choices = [...asObjects(oneOf), ...asObjects(anyOf)].map(resolve);
  const always = [root, ...asObjects(allOf).map(resolve)];
  const shapes = new Map<string, Map<string, unknown>>();
  for (const [name, shape] of [...always, ...choices].flatMap((branch) =>
    Object.entries(asObject(branch.properties)),
  )) {
    shapes.set(name, (shapes.get(name) ?? new Map()).set(JSON.stringify(shape), shape));
  }
  const properties = Object.fromEntries(
    [...shapes].map(([name, found]) => [
      name,
      found.size > 1 ? { anyOf: [...found.values()] } : [...found.values()][0],
    ]),
  );
  const needs = new Map([...always, ...choices].map((branch) => [branch, new Set(asStrings(branch.required))]));
  const requires = (name: string) => (branch: JsonObject) => needs.get(branch)?.has(name);
  const required = [...shapes.keys()].filter(
    (name) => always.some(requires(name)) || (choices.length > 0 && choices.every(requires(name))),
  );
  return { ...root, type: 'object', properties, required };
}

/** Claude's constrained output: closed objects, and bounds moved into the description. */
export const closedForClaude = (schema: JsonObject) =>
  mapSchema(schema, ({ oneOf, ...node }) => {
    const bounds = Object.entries(node).filter(([key]) => BOUNDS.test(key));
    const kept = Object.fromEntries(Object.entries(node).filter(([key]) => !BOUNDS.test(key)));
    if (bounds.length)
      kept.description = [node.description, `(${bounds.map(([key, value]) => `${key}: ${value}`).join(', ')})`]
        .filter(Boolean)
        .join(' ');
    return {
      ...kept,
      ...(oneOf !== undefined && { anyOf: oneOf }),
      ...(describesObject(node) && { additionalProperties: false }),
    };
  }) as JsonObject;

/** Whether some object takes keys of any name, and so would be emptied by closing it. */
export const hasMap = (schema: JsonObject): boolean =>
  !everyNode(
    schema,
    (node) =>
      !(
        isObject(node.additionalProperties) ||
        node.patternProperties ||
        (describesObject(node) && !node.properties && node.additionalProperties !== false)
      ),
  );

export const withoutConst = (schema: JsonObject) =>
  mapSchema(schema, ({ const: only, ...node }) =>
    only === undefined ? node : { ...node, enum: [only] },
  ) as JsonObject;

export const withItems = (schema: JsonObject) =>
  mapSchema(schema, (node) =>
    asStrings(node.type).includes('array') && !node.items ? { ...node, items: {} } : node,
  ) as JsonObject;

export const sameSchema = (a: JsonObject, b: JsonObject): boolean => a === b || JSON.stringify(a) === JSON.stringify(b);

export const strictForOpenAi = (schema: JsonObject): boolean =>
  schema.type === 'object' &&
  everyNode(schema, (node) => {
    if (node.allOf || node.oneOf || node.propertyNames || /\(\?<?[=!]/.test(String(node.pattern))) return false;
    const required = new Set(asStrings(node.required));
    return (
      !describesObject(node) ||
      (node.additionalProperties === false &&
        Object.keys(asObject(node.properties)).every((name) => required.has(name)))
    );
  });

export const strictForClaude = (schema: JsonObject): boolean =>
  everyNode(
    schema,
    (node) =>
      !node.oneOf &&
      !Object.keys(node).some((key) => BOUNDS.test(key)) &&
      (!describesObject(node) || node.additionalProperties === false),
  );
