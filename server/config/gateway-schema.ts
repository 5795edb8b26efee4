import * as v from 'valibot';
import { isObject } from '../support/json.js';
import { dataLevel } from './data-level.js';
import {
  amount,
  baseUrl,
  count,
  duration,
  flag,
  list,
  named,
  oneOf,
  providerName,
  section,
  signed,
  text,
  variableName,
} from './fields.js';
import { price } from './price-schema.js';
import { storedPrompt } from './prompt-schema.js';

export const retries = section({
  strategy: v.optional(oneOf(['constant', 'exponential']), 'exponential'),
  max_retries: v.optional(count, 2),
  delay: v.optional(duration, '1s'),
  min_delay: v.optional(duration),
  max_delay: v.optional(duration, '30s'),
  factor: v.optional(v.pipe(amount, v.minValue(1, 'must be at least 1')), 2),
});

const headerName = v.pipe(text, v.toLowerCase(), v.regex(/^[\w-]+$/, 'must be the name of a header'));

const channel = v.pipe(
  section({
    name: v.optional(text),
    provider: v.optional(providerName),
    url: v.optional(baseUrl),
    key_env: v.optional(variableName),
    /** The name that this channel knows the model by. */
    deployment: v.optional(text),
    format: v.optional(
      oneOf(['openai-chat', 'openai-responses', 'anthropic', 'gemini', 'bedrock-converse', 'cohere', 'ollama']),
    ),
    headers: named(v.pipe(text, v.regex(/^[\x20-\x7e]*$/, 'must be one line of ASCII')), headerName),
    /** Azure's dated API, in place of its `/openai/v1`. */
    api_version: v.optional(v.pipe(text, v.regex(/^[\w.-]+$/, 'must be a version, such as 2024-10-21'))),
    /** The header that takes the key, in place of the provider's usual one. */
    auth_header: v.optional(headerName),
    aws_region: v.optional(v.pipe(text, v.regex(/^[a-z]{2}(-[a-z]+)+-\d+$/, 'must be a region, such as eu-west-1'))),
    data_level: v.optional(dataLevel),
    price: v.optional(price),
    priority: v.optional(signed, 0),
    enabled: v.optional(flag, true),
  }),
  v.check(({ provider, url }) => Boolean(provider ?? url), 'needs a provider or a url'),
);

const routes = v.pipe(
  v.unknown(),
  v.transform((value) => (typeof value === 'string' ? [value] : value)),
  list(text),
);

const alias = v.pipe(
  v.unknown(),
  v.transform((value) => (isObject(value) ? value : { routes: value })),
  section({ routes, enabled: v.optional(flag) }),
);

export const gateway = section({
  aliases: named(alias),
  channels: named(list(channel)),
  prompts: named(storedPrompt),
  retries: v.optional(retries),
  /** How many failures in a row rest a provider, and for how long. */
  rest_after: v.optional(v.pipe(count, v.minValue(1, 'must be at least 1')), 3),
  rest_for: v.optional(duration, '30s'),
  reasoning_content: v.optional(flag, false),
});

export type Channel = v.InferOutput<typeof channel>;
export type Retries = v.InferOutput<typeof retries>;

export const channelName = (given: Channel, index: number): string =>
  given.name ?? `${given.provider ?? 'custom'}#${index + 1}`;
