/** Building blocks of the config schema. Their messages finish the sentence "<key> …". */
import * as v from 'valibot';
import { isObject } from '../support/json.js';
import { parseDuration, parseSize } from '../support/units.js';

const plainKey = (key: string) => key.trim().toLowerCase().replaceAll('-', '_');

export const mapping = v.pipe(
  v.unknown(),
  v.transform((value) => value ?? {}),
  v.custom<Record<string, unknown>>(isObject, 'must be a mapping of keys to values'),
);

/** A mapping with fixed keys, in any letter case and with `-` or `_`. */
export const section = <Entries extends v.ObjectEntries>(entries: Entries) =>
  v.pipe(
    mapping,
    v.transform((value): unknown =>
      Object.fromEntries(Object.entries(value).map(([key, field]) => [plainKey(key), field ?? undefined])),
    ),
    v.strictObject(entries, (issue) =>
      issue.expected === 'never' ? `is not a known key. Known here: ${Object.keys(entries).join(', ')}` : 'is missing',
    ),
  );

/** A mapping whose keys the user chooses. */
export const named = <Value extends v.GenericSchema>(value: Value, key: v.GenericSchema<string> = v.string()) =>
  v.optional(v.pipe(mapping, v.record(key, value)), {});

/** An entry with `enabled: false` is as if it were not there. */
export const switchedOn = <Entry extends { enabled?: boolean }>(
  entries: Record<string, Entry>,
): Record<string, Entry> => Object.fromEntries(Object.entries(entries).filter(([, { enabled }]) => enabled !== false));

export const text = v.pipe(v.string('must be text'), v.trim(), v.nonEmpty('must not be empty'));
export const flag = v.boolean('must be true or false');
/** A number in quotes is still a number. */
const unquoted = v.transform((value: unknown) =>
  typeof value === 'string' && /^\s*-?\d+(\.\d+)?\s*$/.test(value) ? Number(value) : value,
);
export const signed = v.pipe(v.unknown(), unquoted, v.number('must be a number'), v.finite('must be finite'));
export const amount = v.pipe(signed, v.minValue(0, 'must not be negative'));
export const count = v.pipe(amount, v.integer('must be a whole number'));
export const list = <Item extends v.GenericSchema>(item: Item) => v.array(item, 'must be a list');

export const oneOf = <const Options extends readonly string[]>(options: Options) =>
  v.pipe(text, v.toLowerCase(), v.picklist(options, `must be one of ${options.join(', ')}`));

const quantity = (parse: (text: string) => number | undefined, message: string) =>
  v.pipe(v.string(message), v.transform(parse), v.number(message));

export const duration = quantity(parseDuration, 'must be a duration with its unit, such as 500ms, 30m or 90d');
export const size = quantity(parseSize, 'must be a size with its unit, such as 500MB or 2GB');

export const baseUrl = v.pipe(
  text,
  v.check(
    (url) => /^https?:\/\/[^/?#@]+(\/[^?#]*)?$/i.test(url) && URL.canParse(url),
    'must be an http:// or https:// URL, with no query or password',
  ),
  v.transform((url) => new URL(url).href.replace(/\/+$/, '')),
);

export const providerName = v.pipe(
  text,
  v.toLowerCase(),
  v.regex(/^[a-z0-9][a-z0-9_-]*$/, 'must be a name of letters, digits, - and _'),
  v.check((name) => !['api', 'ui', 'gateway'].includes(name), 'is a reserved name; choose another'),
);

export const variableName = v.pipe(
  text,
  v.regex(/^[A-Za-z_]\w*$/, 'must be the name of an environment variable, not the key itself'),
);
