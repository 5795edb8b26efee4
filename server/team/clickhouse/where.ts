/** The query language as SQL. What the user typed goes in only as parameters. */

import { FORMATS } from '../../formats/index.js';
import { isChatFormat } from '../../formats/kinds.js';
import { PARSER_VERSION } from '../../record/types.js';
import { SEQ_PER_MS } from '../../store/call-row.js';
import type { NumberColumn } from '../../store/columns.js';
import { compileQuery } from '../../store/query/compile.js';
import { FIELDS } from '../../store/query/fields.js';
import { parseQuery, queryError, type Term } from '../../store/query/parse.js';
import { toMatchPhrase } from '../../store/search-words.js';
import { lookUp } from '../../support/json.js';
import { Parameters } from './connection.js';
import { spacedWords } from './row.js';

export const NUMBERS: Partial<Record<NumberColumn, string>> = {
  status: 'status',
  cost: 'cost_usd',
  tokens: '(input_tokens + output_tokens)',
  input: 'input_tokens',
  output: 'output_tokens',
  reasoning: 'reasoning_tokens',
  total_ms: 'duration_ms',
  first_token_ms: 'first_token_ms',
};

const trait = (name: string) => `has(traits, '${name}')`;
const traits = (key: string, names: string) =>
  names.split(' ').map((name) => [`${key}:${name}`, trait(name.replace('-', '_'))]);
const CHAT_FORMATS = FORMATS.flatMap(({ name }) => (isChatFormat(name) ? [`'${name}'`] : []));

const CHOICES: Record<string, string> = {
  ...Object.fromEntries(traits('has', 'reasoning media quota lost-reasoning note')),
  ...Object.fromEntries(
    traits('is', 'stream estimated approximate subscription starred retry replay playback gateway cached'),
  ),
  'has:tools': 'notEmpty(tools)',
  'has:cache': 'ifNull(cache_read_tokens, 0) + ifNull(cache_write_tokens, 0) > 0',
  'has:cost': 'cost_usd IS NOT NULL',
  'has:error': "outcome IN ('error', 'cut')",
  'has:miss': 'miss IS NOT NULL',
  'is:unpriced': `${trait('unpriced')} OR (cost_usd IS NULL AND input_tokens IS NOT NULL)`,
  'is:stale': `parser_version < ${PARSER_VERSION}`,
  'is:chat': `format IN (${CHAT_FORMATS.join()}) AND NOT ${trait('fetch')} AND provider != 'gateway'`,
};

/** The times that ClickHouse can hold. */
const LATEST_MS = Date.UTC(2299, 0);
const likePattern = (glob: string) => glob.replace(/[\\%_]/g, '\\$&').replaceAll('*', '%');

export class Where {
  readonly parameters = new Parameters();
  /** In milliseconds. `to` is exclusive. */
  from = 0;
  to = LATEST_MS;
  /** The first term of free text, which only calls with content can answer. */
  text: Term | undefined;
  private readonly conditions: string[] = [];

  constructor(query: string, now: number) {
    const terms = parseQuery(query);
    for (const [index, term] of terms.entries()) {
      // Compiled alone and in its place, a bad term gets the error that it would get locally.
      const alone =
        term.key === 'day'
          ? `day${term.operator}${term.value}`
          : query.slice(term.at + Number(term.negated), terms[index + 1]?.at);
      const { from, to } = compileQuery(
        ' '.repeat(term.at) + (term.key === 'instance' ? alone.replace(/^instance/i, 'provider') : alone),
        now,
      );
      const isTime = lookUp(FIELDS, term.key)?.type === 'time';
      const [start = 0, end = 0] = [from, to].map((seq) => Math.min(LATEST_MS, Math.floor(seq / SEQ_PER_MS)));
      if (!isTime) this.conditions.push(`${term.negated ? 'NOT ' : ''}ifNull(${this.sqlOf(term)}, 0)`);
      else if (!term.negated) this.narrow(start, end);
      else if (term.key === 'day') this.conditions.push(`NOT (${this.between(start, end)})`);
      else this.narrow(...((term.key === 'since' ? [0, start] : [end, LATEST_MS]) as [number, number]));
    }
  }

  get isTimeAlone(): boolean {
    return !this.conditions.length;
  }

  sql(from = this.from, to = this.to): string {
    return [...(from || to < LATEST_MS ? [this.between(from, to)] : []), ...this.conditions].join(' AND ') || '1';
  }

  private narrow(from: number, to: number): void {
    [this.from, this.to] = [Math.max(this.from, from), Math.min(this.to, to)];
  }

  private between(from: number, to: number): string {
    return `started_at >= ${this.time(from)} AND started_at < ${this.time(to)}`;
  }

  time(ms: number): string {
    return `fromUnixTimestamp64Milli(${this.parameters.add('Int64', Math.max(0, Math.round(ms)))})`;
  }

  private sqlOf(term: Term): string {
    if (term.key === undefined) {
      // A call without content can be said neither to have the text nor to lack it.
      if (!this.text) this.conditions.push(trait('content'));
      this.text ??= term;
      const ending = toMatchPhrase(term.value, term.quoted).endsWith('*') ? '' : ' ';
      return `position(words, ${this.parameters.text(spacedWords(term.value) + ending)}) > 0`;
    }
    const values = term.quoted ? [term.value] : term.value.split(',');
    return values.map((value) => `ifNull(${this.valueSql({ ...term, value })}, 0)`).join(' OR ');
  }

  private valueSql(term: Term): string {
    const { key = '', operator, value } = term;
    const { parameters } = this;
    const field = lookUp(FIELDS, key);
    const property = /^prop(?:erty)?\.(.+)$/.exec(key)?.[1];
    if (key === 'instance') return this.matches('instance', term);
    if (property) {
      const name = parameters.text(property);
      return `properties[${name}] != '' AND ${this.matches(`properties[${name}]`, term)}`;
    }
    if (field?.type === 'tool') return `arrayExists(tool -> ${this.matches('tool', term)}, tools)`;
    if (field?.type === 'id')
      return value.includes('*')
        ? `${field.column} LIKE ${parameters.text(likePattern(value))}`
        : `${field.column} = ${parameters.text(value)}`;
    if (field?.type === 'text')
      return [field.column, ...(field.also && operator === ':' ? [field.also] : [])]
        .map((column) => `ifNull(${this.matches(column, term)}, 0)`)
        .join(' OR ');
    const hundreds = key === 'status' && /^(\d)xx$/i.exec(value)?.[1];
    if (hundreds) return `intDiv(status, 100) = ${parameters.add('UInt8', Number(hundreds))}`;
    const number = field?.type === 'number' && NUMBERS[field.column];
    if (number)
      return `${number} ${operator === ':' ? '=' : operator} ${parameters.add('Float64', field.parse(value))}`;
    const choice = lookUp(CHOICES, `${key}:${value.toLowerCase()}`);
    if (!choice) throw queryError(term.at, `${key}:${value} cannot be answered for the team.`);
    return choice;
  }

  private matches(column: string, { operator, value, quoted }: Term): string {
    if (operator === '=') return `${column} = ${this.parameters.text(value)}`;
    const isGlob = !quoted && value.includes('*');
    const lower = value.toLowerCase();
    return `lowerUTF8(${column}) ${isGlob ? 'LIKE' : '='} ${this.parameters.text(isGlob ? likePattern(lower) : lower)}`;
  }
}
