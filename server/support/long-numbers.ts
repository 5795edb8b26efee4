/**
 * Whole numbers too long for a double. They are parsed as marked strings, which pass through any code unharmed, and
 * become numbers again when the text is written.
 */
import { UserError } from './errors.js';
import { parseJson, TOO_DEEP } from './json.js';

/** Fixed, since parsed values move between threads. */
const MARK = 'tapline-number-7f3c91d2:';
const CANDIDATES = /[:,[]\s*(-?\d{16,})(?=\s*[,}\]])/g;
/** Its quotes are escaped where the JSON has since become a string. */
const MARKED = new RegExp(`\\\\*"${MARK}(-?\\d+)\\\\*"|${MARK}(-?\\d+)`, 'g');

export function parseExactly(text: string): unknown {
  let [marked, copied, scanned, inString] = ['', 0, 0, false];
  for (const { 0: whole, 1: digits = '', index } of text.matchAll(CANDIDATES)) {
    for (; scanned < index; scanned++) {
      if (text[scanned] === '\\') scanned++;
      else if (text[scanned] === '"') inString = !inString;
    }
    if (inString || Number.isSafeInteger(Number(digits))) continue;
    marked += `${text.slice(copied, index + whole.length - digits.length)}"${MARK}${digits}"`;
    copied = index + whole.length;
  }
  return parseJson(marked + text.slice(copied));
}

export const asLongNumber = (value: unknown): string | undefined =>
  typeof value === 'string' && value.startsWith(MARK) ? value : undefined;

export const withLongNumbers = (json: string): string => (json.includes(MARK) ? json.replace(MARKED, '$1$2') : json);

/** A request's body. */
export function bodyBytes(value: unknown): Buffer {
  const text = stringifyExactly(value);
  if (text.includes(`"${TOO_DEEP}"`))
    throw new UserError(
      'The request nests more than 256 levels deep, which is more than Tapline can translate.',
      'cannot_translate',
      422,
    );
  return Buffer.from(text);
}

export const stringifyExactly = (value: unknown): string => withLongNumbers(JSON.stringify(value));
