/** What each key of the query language means. */

import { isChatFormat } from '../../formats/kinds.js';
import { PARSER_VERSION } from '../../record/types.js';
import { parseAmount, parseDuration } from '../../support/units.js';
import { FLAGS, parserVersionOf } from '../call-row.js';
import type { NumberColumn, TextColumn } from '../columns.js';
import { anyOf, both, type Condition, foundBy, not, numberIs, textIs } from './conditions.js';

export type Field =
  | { type: 'text'; column: TextColumn; also?: TextColumn; values?: string[] }
  | { type: 'id'; column: 'id' | 'conversation_id' | 'parent_id' }
  | { type: 'number'; column: NumberColumn; parse: (text: string) => number | undefined; example: string }
  | { type: 'choice'; choices: Record<string, Condition> }
  | { type: 'time'; operator: '>=' | '<' | '=' }
  | { type: 'tool' };

const text = (column: TextColumn, values?: string[]): Field => ({ type: 'text', column, values });
const amount = (column: NumberColumn, example = '10k'): Field => ({
  type: 'number',
  column,
  parse: parseAmount,
  example,
});
const time = (column: NumberColumn): Field => ({
  type: 'number',
  column,
  parse: (value) => parseDuration(/^[\d.]+$/.test(value) ? `${value}ms` : value),
  example: '2s',
});

const flag = (name: keyof typeof FLAGS) => numberIs('flags', (flags) => (flags & FLAGS[name]) !== 0);
const marked =
  (test: string): Condition =>
  (segment, db) =>
    foundBy(`select seq from marks where ${test} and ? = ''`, 'seq', '')(segment, db);
const known = (column: NumberColumn) => numberIs(column, (value) => !Number.isNaN(value));
const positive = (column: NumberColumn) => numberIs(column, (value) => value > 0);

export const isFailure = (outcome: string | null): boolean => outcome === 'error' || outcome === 'cut';

export const FIELDS: Record<string, Field> = {
  provider: text('provider'),
  model: { type: 'text', column: 'model', also: 'requested_model' },
  outcome: text('outcome', ['ok', 'error', 'aborted', 'cut', 'interrupted', 'open']),
  status: amount('status', '429'),
  cost: amount('cost', '0.05'),
  tokens: amount('tokens'),
  input: amount('input'),
  output: amount('output'),
  reasoning: amount('reasoning'),
  duration: time('total_ms'),
  ttft: time('first_token_ms'),
  since: { type: 'time', operator: '>=' },
  day: { type: 'time', operator: '=' },
  until: { type: 'time', operator: '<' },
  has: {
    type: 'choice',
    choices: {
      reasoning: flag('reasoning'),
      tools: textIs('tools', () => true),
      media: flag('media'),
      cache: anyOf([positive('cache_read'), positive('cache_write')]),
      cost: known('cost'),
      quota: flag('quota'),
      error: textIs('outcome', isFailure),
      note: marked('note is not null'),
      miss: textIs('miss', () => true),
      'lost-reasoning': flag('lostReasoning'),
    },
  },
  is: {
    type: 'choice',
    choices: {
      stream: flag('stream'),
      estimated: flag('estimated'),
      approximate: flag('approximate'),
      unpriced: anyOf([flag('unpriced'), both(not(known('cost')), known('tokens'))]),
      subscription: flag('subscription'),
      stale: numberIs('flags', (flags) => parserVersionOf(flags) < PARSER_VERSION),
      starred: marked('starred'),
      retry: flag('retry'),
      replay: flag('replay'),
      gateway: flag('gateway'),
      cached: flag('cached'),
      playback: flag('playback'),
      chat: both(
        both(textIs('format', isChatFormat), not(flag('fetch'))),
        textIs('provider', (provider) => provider !== 'gateway'),
      ),
    },
  },
  user: text('user'),
  session: text('session'),
  run: text('run'),
  key: text('key_id'),
  miss: text('miss'),
  effort: text('effort'),
  tool: { type: 'tool' },
  format: text('format'),
  finish: text('finish'),
  path: text('path'),
  conversation: { type: 'id', column: 'conversation_id' },
  id: { type: 'id', column: 'id' },
  replay: { type: 'id', column: 'parent_id' },
  attempt: { type: 'id', column: 'parent_id' },
};
