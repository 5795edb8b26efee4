import * as v from 'valibot';
import { isObject } from '../support/json.js';
import { amount, flag, named, section } from './fields.js';

const optional = v.optional(amount);

/** One rate, or a rate for each size or quality. */
const byVariant = v.optional(
  v.pipe(
    v.unknown(),
    v.transform((value) => (isObject(value) ? value : { '*': value })),
    v.record(v.string(), amount),
  ),
);

export const price = v.pipe(
  section({
    /** Dollars for a million tokens. */
    input: optional,
    output: optional,
    cache_read: optional,
    cache_write: optional,
    cache_write_1h: optional,
    cache_write_12h: optional,
    input_audio: optional,
    output_audio: optional,
    input_image: optional,
    output_image: optional,
    /** Dollars for one. */
    image: byVariant,
    second: byVariant,
    character: byVariant,
    page: byVariant,
    search_unit: byVariant,
    call: optional,
    web_search: optional,
    file_search: optional,
    tools: named(amount),
    enabled: v.optional(flag),
  }),
  v.check(
    ({ tools, enabled: _, ...rates }) => Object.values({ ...rates, ...tools }).some((rate) => rate !== undefined),
    'must give a rate, such as input or image',
  ),
);

export type ConfiguredPrice = v.InferOutput<typeof price>;
