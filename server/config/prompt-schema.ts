import * as v from 'valibot';
import { isObject, type JsonObject } from '../support/json.js';
import { mapping, named } from './fields.js';

const OWN_KEYS = /^(messages|model|parameters|versions|environments)$/i;

const messages = v.custom<JsonObject[]>(
  (value) => Array.isArray(value) && value.every((message) => isObject(message) && typeof message.role === 'string'),
  'must be a list of messages, each with a role',
);

/** Part of a Chat Completions request. Its parameters may stand beside its messages, or under `parameters`. */
const partOfRequest = <Entries extends v.ObjectEntries>(entries: Entries) =>
  v.pipe(
    mapping,
    v.transform((given): unknown => {
      const { parameters, ...rest } = Object.fromEntries(
        Object.entries(given).map(([key, value]) => [OWN_KEYS.test(key) ? key.toLowerCase() : key, value]),
      );
      return isObject(parameters) ? { ...parameters, ...rest } : rest;
    }),
    v.looseObject({ messages: v.optional(messages), ...entries }),
  );

const versionName = v.pipe(v.union([v.string(), v.number()], "must be a version's name"), v.transform(String));

export const storedPrompt = v.pipe(
  partOfRequest({ versions: named(partOfRequest({})), environments: named(versionName) }),
  v.check(
    ({ messages, versions }) =>
      Boolean(messages) || (Object.keys(versions).length > 0 && Object.values(versions).every((one) => one.messages)),
    'needs messages, of its own or in each version',
  ),
  v.check(
    ({ versions, environments }) => Object.values(environments).every((version) => Object.hasOwn(versions, version)),
    'has an environment that names none of its versions',
  ),
);

export type StoredPrompt = v.InferOutput<typeof storedPrompt>;
