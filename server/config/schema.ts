import * as v from 'valibot';
import {
  baseUrl,
  count,
  duration,
  flag,
  list,
  named,
  oneOf,
  providerName,
  section,
  size,
  text,
  variableName,
} from './fields.js';
import { gateway, price, retries } from './gateway-schema.js';

export const EFFORTS = ['minimal', 'low', 'medium', 'high', 'xhigh', 'max'] as const;

/** What a model can do, over what the catalog says. */
const model = section({
  like: v.optional(text),
  efforts: v.optional(list(oneOf(['none', ...EFFORTS]))),
  budget: v.optional(v.union([v.tuple([count, count]), v.literal(false)], 'must be [least, most], or false')),
  can_stop: v.optional(flag),
  thinks_by_default: v.optional(flag),
  max_output: v.optional(count),
  context_window: v.optional(count),
  sampling: v.optional(oneOf(['always', 'unless-thinking', 'never'])),
  forced_tool: v.optional(flag),
  responses_only: v.optional(flag),
});

const provider = section({
  url: v.optional(baseUrl),
  /** The built-in provider whose dialect and prices this one shares. */
  like: v.optional(providerName),
  key_env: v.optional(variableName),
  local: v.optional(flag),
  /** Models that it serves, for the gateway to route a bare name to. */
  models: v.optional(list(text)),
  retries: v.optional(retries),
});

export const configSchema = section({
  port: v.optional(v.pipe(count, v.maxValue(65_535, 'must be at most 65535')), 4747),
  host: v.optional(text, '127.0.0.1'),
  allowed_hosts: v.optional(list(v.pipe(text, v.toLowerCase())), []),
  providers: named(
    v.pipe(
      v.unknown(),
      v.transform((value) => (typeof value === 'string' ? { url: value } : value)),
      provider,
    ),
    providerName,
  ),
  prices: named(price),
  models: named(model),
  gateway: v.optional(gateway, {}),
  retention: v.optional(section({ max_age: v.optional(duration), max_size: v.optional(size) }), {}),
});

export type Config = v.InferOutput<typeof configSchema>;
export type ConfiguredPrice = v.InferOutput<typeof price>;
