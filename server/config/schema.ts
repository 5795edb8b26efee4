import * as v from 'valibot';
import { describeError } from '../support/errors.js';
import {
  baseUrl,
  count,
  duration,
  flag,
  list,
  mapping,
  named,
  oneOf,
  providerName,
  section,
  size,
  text,
  variableName,
} from './fields.js';
import { gateway, retries } from './gateway-schema.js';
import { parsePolicy } from './policy.js';
import { price } from './price-schema.js';
import { EFFORTS } from './words.js';

/** What a model can do, over what the catalog says. */
const model = section({
  like: v.optional(text),
  id: v.optional(text),
  efforts: v.optional(list(oneOf(['none', ...EFFORTS]))),
  budget: v.optional(v.union([v.tuple([count, count]), v.literal(false)], 'must be [least, most], or false')),
  can_stop: v.optional(flag),
  thinks_by_default: v.optional(flag),
  max_output: v.optional(count),
  context_window: v.optional(count),
  sampling: v.optional(oneOf(['always', 'unless-thinking', 'never'])),
  forced_tool: v.optional(flag),
  responses_only: v.optional(flag),
  vision: v.optional(flag),
  tools: v.optional(flag),
  /** Parameters that the gateway gives a call which lacks them. */
  defaults: v.optional(mapping),
});

const provider = section({
  url: v.optional(baseUrl),
  /** The built-in provider whose dialect and prices this one shares. */
  like: v.optional(providerName),
  key_env: v.optional(variableName),
  local: v.optional(flag),
  /** False keeps the gateway from routing to it. */
  enabled: v.optional(flag),
  /** Models that it serves, for the gateway to route a bare name to. */
  models: v.optional(list(text)),
  retries: v.optional(retries),
});

const LIMIT_SCOPES = ['gateway', 'providers', 'replays'] as const;
export type LimitScope = (typeof LIMIT_SCOPES)[number];

const policy = v.pipe(
  text,
  v.rawTransform(({ dataset, addIssue, NEVER }) => {
    try {
      return parsePolicy(dataset.value);
    } catch (error) {
      addIssue({ message: `is wrong. ${describeError(error).replace(/\.$/, '')}` });
      return NEVER;
    }
  }),
);

const limit = v.pipe(
  v.unknown(),
  v.transform((value) => (typeof value === 'string' || typeof value === 'number' ? { policy: `${value}` } : value)),
  section({ policy, applies_to: v.optional(list(oneOf(LIMIT_SCOPES)), [...LIMIT_SCOPES]) }),
);

const sqlName = v.pipe(text, v.regex(/^[\w{}.-]+$/, 'must be a name of letters, digits, - and _'));

const team = section({
  clickhouse: baseUrl,
  database: v.optional(sqlName, 'default'),
  user: v.optional(text),
  password_env: v.optional(variableName),
  cluster: v.optional(sqlName),
  /** What teammates see this instance as. */
  name: v.optional(text),
  content: v.optional(flag, false),
});

export type Team = v.InferOutput<typeof team>;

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
  limits: named(limit),
  team: v.optional(team),
  admin_token_env: v.optional(variableName, 'TAPLINE_ADMIN_TOKEN'),
  retention: v.optional(section({ max_age: v.optional(duration), max_size: v.optional(size) }), {}),
});

export type Config = v.InferOutput<typeof configSchema> & {
  /** The newer price list that the data folder holds, if any. It is no key of the file. */
  savedPrices?: { path: string; changedAt: number };
};
