/** What each key of the query language means. */
import { type SQL, sql } from 'drizzle-orm';
import type { SQLiteColumn } from 'drizzle-orm/sqlite-core';
import { parseAmount, parseDuration } from '../../support/units.js';
import { FLAGS } from '../call-row.js';
import { calls } from '../schema.js';

export type Field =
  | { type: 'text'; column: SQLiteColumn; also?: SQLiteColumn; values?: string[]; exact?: boolean }
  | { type: 'number'; column: SQLiteColumn; parse: (text: string) => number | undefined; example: string }
  | { type: 'choice'; choices: Record<string, SQL> }
  | { type: 'time'; operator: '>=' | '<' }
  | { type: 'tool' };

const text = (column: SQLiteColumn, values?: string[]): Field => ({ type: 'text', column, values });
/** Ids have one letter case, so they are compared as they are, which lets an index serve. */
const identifier = (column: SQLiteColumn): Field => ({ type: 'text', column, exact: true });
const amount = (column: SQLiteColumn, example = '10k'): Field => ({
  type: 'number',
  column,
  parse: parseAmount,
  example,
});
const time = (column: SQLiteColumn): Field => ({
  type: 'number',
  column,
  parse: (value) => parseDuration(/^[\d.]+$/.test(value) ? `${value}ms` : value),
  example: '2s',
});
const flag = (name: keyof typeof FLAGS) => sql`${calls.flags} & ${sql.raw(`${FLAGS[name]}`)} != 0`;

export const FIELDS: Record<string, Field> = {
  provider: text(calls.provider),
  model: { type: 'text', column: calls.model, also: calls.requested_model },
  outcome: text(calls.outcome, ['ok', 'error', 'aborted', 'cut', 'interrupted', 'open']),
  status: amount(calls.status, '429'),
  cost: amount(calls.cost, '0.05'),
  tokens: amount(calls.tokens),
  input: amount(calls.input),
  output: amount(calls.output),
  reasoning: amount(calls.reasoning),
  duration: time(calls.total_ms),
  ttft: time(calls.first_token_ms),
  since: { type: 'time', operator: '>=' },
  until: { type: 'time', operator: '<' },
  has: {
    type: 'choice',
    choices: {
      reasoning: flag('reasoning'),
      tools: sql`${calls.tools} is not null`,
      media: flag('media'),
      cache: sql`(${calls.cache_read} > 0 or ${calls.cache_write} > 0)`,
      cost: sql`${calls.cost} is not null`,
      error: sql`${calls.outcome} in ('error', 'cut')`,
    },
  },
  is: {
    type: 'choice',
    choices: {
      stream: flag('stream'),
      estimated: flag('estimated'),
      approximate: flag('approximate'),
      unpriced: sql`(${calls.cost} is null and ${calls.tokens} is not null)`,
      retry: flag('retry'),
    },
  },
  user: text(calls.user),
  session: text(calls.session),
  effort: text(calls.effort),
  tool: { type: 'tool' },
  format: text(calls.format),
  finish: text(calls.finish),
  path: text(calls.path),
  conversation: identifier(calls.conversation_id),
  id: identifier(calls.id),
};
