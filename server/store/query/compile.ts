import { and, or, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { lookUp } from '../../support/json.js';
import { parseDuration } from '../../support/units.js';
import { SEQ_PER_MS } from '../call-row.js';
import { calls } from '../schema.js';
import { hasWords, toMatchPhrase } from '../search-words.js';
import { FIELDS, type Field } from './fields.js';
import { parseQuery, queryError, type Term } from './parse.js';

const MAX_VALUES = 200;
const MAX_PATTERN_LENGTH = 2000;

export interface Filter {
  /** Conditions on the `calls` row, apart from the two below. */
  fields?: SQL;
  /** The FTS5 query for the free text that must be there. */
  match?: string;
  /** The time range, as bounds on `calls.seq`. `to` is exclusive. */
  from: number;
  to: number;
}

export function compileQuery(query: string, now = Date.now()): Filter {
  const filter: Filter = { from: 0, to: Number.MAX_SAFE_INTEGER };
  const conditions: SQL[] = [];
  const phrases: string[] = [];
  for (const term of parseQuery(query)) {
    const field = lookUp(FIELDS, term.key);
    if (term.key === undefined && !term.negated) phrases.push(phraseOf(term));
    else if (field?.type === 'time') {
      const seq = timeOf(term, now) * SEQ_PER_MS;
      if ((field.operator === '>=') !== term.negated) filter.from = Math.max(filter.from, seq);
      else filter.to = Math.min(filter.to, seq);
    } else {
      const condition = conditionOf(term, field);
      // A call with no value is among those that do not match.
      conditions.push(term.negated ? sql`(${condition}) is not true` : sql`(${condition})`);
    }
  }
  return { ...filter, fields: and(...conditions), match: phrases.join(' ') || undefined };
}

const hasPhrase = (phrase: string) => sql`${calls.seq} in (select rowid from search where search match ${phrase})`;

/** The whole filter as one condition on `calls`. */
export function whereOf({ fields, match, from, to }: Filter): SQL | undefined {
  return and(
    from > 0 ? sql`${calls.seq} >= ${from}` : undefined,
    to < Number.MAX_SAFE_INTEGER ? sql`${calls.seq} < ${to}` : undefined,
    fields,
    match ? hasPhrase(match) : undefined,
  );
}

function phraseOf(term: Term): string {
  if (!hasWords(term.value)) throw queryError(term.at, `"${term.value}" has no letters or digits to search for.`);
  return toMatchPhrase(term.value, term.quoted);
}

function timeOf(term: Term, now: number): number {
  const ago = parseDuration(term.value);
  // A date alone is the user's own midnight, not UTC's.
  const stamp = /^\d{4}-\d\d-\d\d$/.test(term.value) ? `${term.value}T00:00` : term.value;
  const ms = ago !== undefined ? now - ago : /^\d{4}-\d\d-\d\dT/i.test(stamp) ? Date.parse(stamp) : Number.NaN;
  if (term.operator !== ':' || Number.isNaN(ms)) {
    throw queryError(term.at, `${term.key} takes an age or a date, such as ${term.key}:2h or ${term.key}:2026-12-01.`);
  }
  return Math.max(0, Math.round(ms));
}

function conditionOf(term: Term, field: Exclude<Field, { type: 'time' }> | undefined): SQL {
  if (term.key === undefined) return hasPhrase(phraseOf(term));
  const property = /^prop(?:erty)?\.(.+)$/.exec(term.key)?.[1];
  if (!field && !property) {
    const known = `${Object.keys(FIELDS).join(', ')}, property.<name>`;
    throw queryError(
      term.at,
      `"${term.key}" is not a field. Put it in quotes to search for it as text. Fields: ${known}.`,
    );
  }
  if (field?.type !== 'number' && /[<>]/.test(term.operator))
    throw queryError(term.at, `${term.key} is not a number; write ${term.key}:value.`);
  const values = term.quoted ? [term.value] : term.value.split(',');
  if (values.length > MAX_VALUES || term.value.length > MAX_PATTERN_LENGTH * 2)
    throw queryError(term.at, 'this value is too long.');
  return or(...values.map((value) => valueCondition({ ...term, value }, field, property))) as SQL;
}

function valueCondition(term: Term, field: Exclude<Field, { type: 'time' }> | undefined, property?: string): SQL {
  const refuse = (expected: string) => queryError(term.at, `${term.key} takes ${expected}, not "${term.value}".`);
  switch (field?.type) {
    case undefined:
      return textMatches(sql`${calls.properties} ->> ${`$."${property}"`}`, term);
    case 'tool':
      return sql`(${calls.tools} is not null and exists (select 1 from json_each(${calls.tools}) where ${textMatches(sql`value`, term)}))`;
    case 'choice': {
      const condition = lookUp(field.choices, term.value.toLowerCase());
      if (!condition) throw refuse(`one of ${Object.keys(field.choices).join(', ')}`);
      return condition;
    }
    case 'number': {
      const hundreds = term.key === 'status' && /^(\d)xx$/i.exec(term.value)?.[1];
      if (hundreds) return sql`${field.column} / 100 = ${Number(hundreds)}`;
      const number = field.parse(term.value);
      if (number === undefined) throw refuse(`a number such as ${field.example}`);
      return sql`${field.column} ${sql.raw(term.operator === ':' ? '=' : term.operator)} ${number}`;
    }
    case 'text': {
      if (field.values && term.value !== '*' && !field.values.includes(term.value.toLowerCase()))
        throw refuse(`one of ${field.values.join(', ')}`);
      const own = textMatches(
        field.column,
        field.exact && !term.value.includes('*') ? { ...term, operator: '=' } : term,
      );
      return field.also && term.operator === ':' ? sql`(${own} or ${textMatches(field.also, term)})` : own;
    }
  }
}

/** `=` is exact. `:` ignores letter case and, outside quotes, reads `*` as any text. */
function textMatches(column: SQLWrapper, { operator, value, quoted }: Term): SQL {
  if (operator === '=') return sql`${column} = ${value}`;
  if (quoted || !value.includes('*')) return sql`${column} = ${value} collate nocase`;
  return sql`${column} like ${value.replace(/[\\%_]/g, '\\$&').replace(/\*+/g, '%')} escape '\\'`;
}
