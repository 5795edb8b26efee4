import { matchesGlob } from '../../support/glob.js';
import { asObject, asString, asStrings, lookUp, parseJson } from '../../support/json.js';
import { parseDuration } from '../../support/units.js';
import { SEQ_PER_MS } from '../call-row.js';
import type { Log } from '../log.js';
import { hasWords, toMatchPhrase } from '../search-words.js';
import { anyOf, type Condition, foundBy, not, numberIs, textIs } from './conditions.js';
import { FIELDS, type Field } from './fields.js';
import { type Operator, parseQuery, queryError, type Term } from './parse.js';
import { hasPhrases, isIndexed } from './text-search.js';

const MAX_VALUES = 200;
const MAX_VALUE_LENGTH = 4000;

/** Good for one walk of the log: its conditions remember what the indexes told them. */
export interface Filter {
  conditions: Condition[];
  /** The time range, as bounds on `calls.seq`. `to` is exclusive. */
  from: number;
  to: number;
  searches?: boolean;
}

type ValueField = Exclude<Field, { type: 'time' }>;

/** For a user's query, outside any transaction. A search for text waits until every stored call is indexed. */
export function prepareQuery(log: Log, query: string, now?: number): Filter {
  const filter = compileQuery(query, now);
  if (filter.searches) log.indexer.catchUp();
  return filter;
}

export function compileQuery(query: string, now = Date.now()): Filter {
  const filter: Filter = { conditions: [], from: 0, to: Number.MAX_SAFE_INTEGER };
  const phrases: string[] = [];
  for (const term of parseQuery(query)) {
    const field = lookUp(FIELDS, term.key);
    filter.searches ||= term.key === undefined;
    if (term.key === undefined && !term.negated) phrases.push(phraseOf(term));
    else if (field?.type === 'time' && field.operator === '=') {
      const [from, to] = [0, 1].map((later) => seqAt(dayOf(term.value, now, later) ?? refuseTime(term))) as [
        number,
        number,
      ];
      if (term.negated) filter.conditions.push(numberIs('seq', (seq) => seq < from || seq >= to));
      else [filter.from, filter.to] = [Math.max(filter.from, from), Math.min(filter.to, to)];
    } else if (field?.type === 'time') {
      const seq = seqAt(timeOf(term, now));
      if ((field.operator === '>=') !== term.negated) filter.from = Math.max(filter.from, seq);
      else filter.to = Math.min(filter.to, seq);
    } else {
      const condition = conditionOf(term, field);
      filter.conditions.push(term.negated ? not(condition) : condition);
    }
  }
  // Last, so that the index is asked only where the cheaper tests leave something.
  if (phrases.length) filter.conditions.push(hasPhrases(phrases));
  if (filter.searches) filter.conditions.push(isIndexed());
  return filter;
}

function phraseOf(term: Term): string {
  if (!hasWords(term.value)) throw queryError(term.at, `"${term.value}" has no letters or digits to search for.`);
  return toMatchPhrase(term.value, term.quoted);
}

const seqAt = (ms: number) => Math.min(Math.max(0, Math.round(ms)) * SEQ_PER_MS, Number.MAX_SAFE_INTEGER);

/** The midnight that starts a day, or one some days later. It is the user's own, not UTC's. */
function dayOf(text: string, now: number, later = 0): number | undefined {
  const back = ['today', 'yesterday'].indexOf(text.toLowerCase());
  const day = new Date(back >= 0 ? now : /^\d{4}-\d\d-\d\d$/.test(text) ? `${text}T00:00` : Number.NaN);
  const ms = new Date(day.getFullYear(), day.getMonth(), day.getDate() - Math.max(0, back) + later).getTime();
  return Number.isNaN(ms) ? undefined : ms;
}

function refuseTime({ at, key }: Term): never {
  const takes = key === 'day' ? 'day:today' : `an age or a date, such as ${key}:2h`;
  throw queryError(at, `${key} takes ${takes}, ${key}:yesterday or ${key}:2026-12-01.`);
}

function timeOf(term: Term, now: number): number {
  const ago = parseDuration(term.value);
  const stamp = /^\d{4}-\d\d-\d\dT/i.test(term.value) ? Date.parse(term.value) : Number.NaN;
  const ms = ago === undefined ? (dayOf(term.value, now) ?? stamp) : now - ago;
  return term.operator !== ':' || Number.isNaN(ms) ? refuseTime(term) : ms;
}

function conditionOf(term: Term, field: ValueField | undefined): Condition {
  if (term.key === undefined) return hasPhrases([phraseOf(term)]);
  const property = /^prop(?:erty)?\.(.+)$/.exec(term.key)?.[1];
  if (term.key === 'instance')
    throw queryError(term.at, "instance is a field only in the team's view: --team, or scope=team.");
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
  if (values.length > MAX_VALUES || term.value.length > MAX_VALUE_LENGTH)
    throw queryError(term.at, 'this value is too long.');
  return anyOf(values.map((value) => valueCondition({ ...term, value }, field, property)));
}

const COMPARISONS: Record<Operator, (limit: number) => (value: number) => boolean> = {
  ':': (limit) => (value) => value === limit,
  '=': (limit) => (value) => value === limit,
  '>': (limit) => (value) => value > limit,
  '>=': (limit) => (value) => value >= limit,
  '<': (limit) => (value) => value < limit,
  '<=': (limit) => (value) => value <= limit,
};

function valueCondition(term: Term, field: ValueField | undefined, property?: string): Condition {
  const refuse = (expected: string) => queryError(term.at, `${term.key} takes ${expected}, not "${term.value}".`);
  const matches = textMatcher(term);
  switch (field?.type) {
    case undefined:
      return textIs('properties', (json) =>
        asStrings(asString(lookUp(asObject(parseJson(json)), property))).some(matches),
      );
    case 'tool':
      return textIs('tools', (json) => asStrings(parseJson(json)).some(matches));
    case 'id':
      // The plus keeps SQLite on the id's index.
      return foundBy(
        `select seq from calls where ${field.column} ${term.value.includes('*') ? 'glob' : '='} ?`,
        '+seq',
        term.value,
      );
    case 'choice': {
      const condition = lookUp(field.choices, term.value.toLowerCase());
      if (!condition) throw refuse(`one of ${Object.keys(field.choices).join(', ')}`);
      return condition;
    }
    case 'number': {
      const hundreds = term.key === 'status' && /^(\d)xx$/i.exec(term.value)?.[1];
      if (hundreds) return numberIs(field.column, (status) => Math.floor(status / 100) === Number(hundreds));
      const number = field.parse(term.value);
      if (number === undefined) throw refuse(`a number such as ${field.example}`);
      return numberIs(field.column, COMPARISONS[term.operator](number));
    }
    case 'text': {
      if (field.values && !field.values.some(matches)) throw refuse(`one of ${field.values.join(', ')}`);
      const own = textIs(field.column, matches);
      return field.also && term.operator === ':' ? anyOf([own, textIs(field.also, matches)]) : own;
    }
  }
}

/** `=` is exact. `:` ignores letter case and, outside quotes, reads `*` as any text. */
function textMatcher({ operator, value, quoted }: Term): (text: string) => boolean {
  if (operator === '=') return (text) => text === value;
  const lower = value.toLowerCase();
  return quoted || !value.includes('*') ? (text) => text.toLowerCase() === lower : (text) => matchesGlob(value, text);
}
