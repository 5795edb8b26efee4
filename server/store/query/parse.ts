/** The syntax of the query language: `key:value`, `key>number`, words and "phrases", each negated by `-`. */
import { UserError } from '../../support/errors.js';

export type Operator = ':' | '=' | '>' | '>=' | '<' | '<=';

export interface Term {
  negated: boolean;
  /** Absent for free text. */
  key?: string;
  operator: Operator;
  value: string;
  /** A quoted value is taken literally: no wildcards, no lists. */
  quoted: boolean;
  /** Where it starts in the query, from 0. */
  at: number;
}

const MAX_TERMS = 50;

export const queryError = (at: number, problem: string): UserError =>
  new UserError(`Bad query at character ${at + 1}: ${problem}`, 'invalid_query');

export function parseQuery(query: string): Term[] {
  const terms: Term[] = [];
  // A key is not followed by `//` or a port, so a pasted URL is text.
  const head = /\s*(-(?=[^\s-]))?(?:([a-z][\w.-]*)(>=|<=|:(?!\/\/|\d+\/)|[=<>]))?/iy;
  const body = /"((?:[^"\\]|\\.)*)"|[^\s"]\S*/sy;
  for (let at = 0; query.slice(at).trim(); at = body.lastIndex) {
    head.lastIndex = at;
    const [lead = '', minus, key, operator = ':'] = head.exec(query) ?? [];
    const start = at + lead.length - lead.trimStart().length;
    const valueAt = at + lead.length;
    body.lastIndex = valueAt;
    const [bare, inQuotes] = body.exec(query) ?? [];
    if (bare === undefined) {
      throw query[valueAt] === '"'
        ? queryError(valueAt, 'this quote is never closed.')
        : queryError(start, `"${key}${operator}" needs a value.`);
    }
    if (terms.length === MAX_TERMS) throw queryError(start, `a query may have at most ${MAX_TERMS} terms.`);
    terms.push({
      negated: minus !== undefined,
      key: key?.toLowerCase(),
      operator: operator as Operator,
      value: inQuotes?.replace(/\\(["\\])/g, '$1') ?? bare,
      quoted: inQuotes !== undefined,
      at: start,
    });
  }
  return withDay(terms);
}

/** `today` or `yesterday` is a day, unless it is quoted or stands among other words. */
function withDay(terms: Term[]): Term[] {
  const [only, other] = terms.filter(({ key }) => key === undefined);
  if (only && !other && !only.quoted && /^(today|yesterday)$/i.test(only.value)) only.key = 'day';
  return terms;
}

/** A term that matches this value, and reads no wildcard or list in it. */
export const writeTerm = (key: string, value: string, operator = ':'): string =>
  key + operator + (/^(?!\/\/|\d+\/)[\w./:@-]+$/.test(value) ? value : `"${value.replace(/["\\]/g, '\\$&')}"`);
