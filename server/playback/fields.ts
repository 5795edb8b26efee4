/** A request as its values, each under its place, such as `messages[1].content`. Requests are compared in this form. */
import { hash } from 'node:crypto';
import { MASK } from '../record/redact.js';
import { scrub } from '../record/scrub.js';
import { isObject } from '../support/json.js';
import { withLongNumbers } from '../support/long-numbers.js';
import type { SavedRequest } from './saved-call.js';

export type Fields = Map<string, string>;

export interface Ignored {
  /** What the summary calls it. */
  name: string;
  pattern: RegExp;
  notAt?: string[];
}

/** No field of a body can have this place. */
export const ADDRESS = 'the address';

const MONTH =
  '(?:Jan(?:uary)?|Feb(?:ruary)?|Mar(?:ch)?|Apr(?:il)?|May|June?|July?|Aug(?:ust)?|Sep(?:t|tember)?|Oct(?:ober)?|Nov(?:ember)?|Dec(?:ember)?)';
const WEEKDAY = '(?:(?:Mon|Tues?|Wed(?:nes)?|Thu(?:rs)?|Fri|Sat(?:ur)?|Sun)(?:day)?,? )?';
const DAY = String.raw`\d\d?(?:st|nd|rd|th)?`;
const CLOCK = String.raw`\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s?[AaPp][Mm]\b)?(?:Z| ?(?:UTC|GMT))?(?: ?[+-]\d\d:?\d\d)?(?: \([A-Z][\w ]+ Time\))?`;
const TIMES = [
  String.raw`${WEEKDAY}\d{4}[-/]\d\d[-/]\d\d(?:[T ]${CLOCK})?`,
  String.raw`${WEEKDAY}\d\d?[/.]\d\d?[/.]\d{4}`,
  String.raw`${WEEKDAY}${MONTH} +${DAY},? (?:${CLOCK} (?:[A-Z]{3,4} )?)?\d{4}`,
  String.raw`${WEEKDAY}${DAY} ${MONTH},? \d{4}`,
  CLOCK,
  // Unix time from 2020 to 2039, in seconds or milliseconds.
  String.raw`(?<!\.)(?:1[6-9]|2[01])\d{8}(?:\d{3})?(?:\.\d+)?`,
];

export const ALWAYS_IGNORED: Ignored[] = [
  { name: 'UUIDs', pattern: /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/gi },
  // A date in a model's name, or in an API's version, is not the time of the run.
  {
    name: 'times',
    notAt: ['model', ADDRESS],
    pattern: new RegExp(String.raw`(?<![A-Za-z\d])(?:${TIMES.join('|')})(?!\d)`, 'g'),
  },
];

/** A key that was streamed in pieces is saved as asterisks, and comes back so in the next request. */
const masked = (text: string) => scrub(text).text.replace(/\*{16,}/g, MASK);

/** Text is marked by a leading quote, so that `"1"` is not `1`. */
export function fieldsOf({ provider, method, path, request }: SavedRequest): Fields {
  const fields: Fields = new Map([[ADDRESS, `"${method} ${provider}${path}`]]);
  function add(value: unknown, at: string): void {
    if (Array.isArray(value) && value.length) for (const [index, item] of value.entries()) add(item, `${at}[${index}]`);
    else if (isObject(value) && Object.keys(value).length)
      for (const [key, item] of Object.entries(value))
        add(item, /^[\w$-]+$/.test(key) ? `${at}${at && '.'}${key}` : `${at}[${JSON.stringify(key)}]`);
    else fields.set(at || 'the body', typeof value === 'string' ? `"${masked(value)}` : JSON.stringify(value));
  }
  if (request !== undefined) add(request, '');
  return fields;
}

export function setAside(fields: Fields, ignored: Ignored[]): Fields {
  function without(at: string, value: string): string {
    const mark = value.startsWith('"') ? '"' : '';
    let text = value.slice(mark.length);
    for (const { pattern, notAt } of ignored) if (!notAt?.includes(at)) text = text.replace(pattern, '…');
    return mark + text;
  }
  return new Map([...fields].map(([at, value]) => [at, without(at, value)]));
}

/** Equal for requests that are equal by value. */
export const keyOf = (fields: Fields): string =>
  hash('sha256', JSON.stringify([...fields].sort(([a], [b]) => (a < b ? -1 : 1))));

/** The places that differ, in the order of `sent`. */
export const differences = (sent: Fields, saved: Fields): string[] =>
  [...new Set([...sent.keys(), ...saved.keys()])].filter((at) => sent.get(at) !== saved.get(at));

export function sharedStart(a = '', b = ''): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

/** A value, around the character at `index`. */
export function excerpt(value: string | undefined, index: number): string {
  if (!value?.startsWith('"')) return value ?? 'nothing';
  const [from, to] = [value.length < 120 ? 1 : Math.max(1, index - 40), Math.max(120, index + 60)];
  const shown = `${from > 1 ? '…' : ''}${value.slice(from, to)}${to < value.length ? '…' : ''}`;
  return withLongNumbers(JSON.stringify(shown));
}
