/** A line of Tapline's own export, back as the exchange that it was made from. */

import * as v from 'valibot';
import { check } from '../config/load.js';
import { type Exchange, LATEST_START } from '../record/exchange.js';
import { CAUSES } from '../record/miss-causes.js';
import type { Headers } from '../record/types.js';
import { type Marks, type MissCause, PARSER_VERSION, type Summary, type Thread } from '../record/types.js';
import { UserError } from '../support/errors.js';
import { isObject } from '../support/json.js';

/** Valibot's own record leaves out names such as `constructor`. */
const areHeaders = (value: unknown) =>
  isObject(value) &&
  Object.values(value)
    .flat()
    .every((item) => typeof item === 'string');

const text = v.string('must be text');
const number = v.pipe(v.number('must be a number'), v.finite('must be finite'));
const size = v.pipe(number, v.minValue(0, 'must not be negative'), v.maxValue(Number.MAX_SAFE_INTEGER, 'is too large'));
const maybe = <Schema extends v.GenericSchema>(schema: Schema) => v.nullish(schema, null);
const object = <Entries extends v.ObjectEntries>(entries: Entries, missing = 'is missing') =>
  v.object(entries, (issue) => (issue.expected === 'Object' ? 'must be an object' : missing));
const choice = <const Options extends string[]>(options: Options) =>
  v.picklist(options, `must be one of ${options.join(', ')}`);

const message = object(
  {
    headers: v.optional(v.custom<Headers>(areHeaders, 'must be an object whose values are text'), () => ({})),
    body: text,
    body_encoding: v.optional(choice(['utf8', 'base64']), 'utf8'),
    truncated: v.optional(v.literal(true)),
    undecoded: v.optional(v.literal(true)),
  },
  'is missing. An export made with --no-bodies cannot be imported',
);

const change = object({
  kind: choice(['mapped', 'clamped', 'dropped', 'added']),
  field: text,
  from: v.unknown(),
  to: v.unknown(),
  reason: text,
});
const costLine = object({
  kind: choice(['input', 'cache_read', 'cache_write', 'reasoning', 'output', 'fee']),
  label: text,
  quantity: number,
  rate: number,
  usd: number,
});

const record = object({
  v: v.literal(1, 'must be 1. A later version of the record needs a later Tapline'),
  id: v.pipe(text, v.regex(/^[\w-]{1,64}$/, 'must be letters and digits')),
  started_at: v.pipe(
    text,
    v.transform(Date.parse),
    v.check((ms) => ms >= 0 && ms < LATEST_START, 'must be a date'),
  ),
  provider: text,
  method: text,
  path: text,
  status: maybe(size),
  outcome: choice(['ok', 'error', 'aborted', 'cut', 'interrupted', 'open']),
  error: maybe(object({ type: text, message: text })),
  timing: object({
    first_byte_ms: maybe(size),
    first_token_ms: maybe(size),
    reasoning_ms: maybe(size),
    total_ms: maybe(size),
  }),
  cost: v.fallback(
    v.nullish(
      object({
        total_usd: number,
        source: choice(['billed', 'catalog', 'config']),
        paid_by: v.optional(choice(['api', 'subscription']), 'api'),
        approximate: v.boolean(),
        notes: v.array(text),
        price: maybe(text),
        breakdown: v.array(costLine),
        cache_saving_usd: maybe(number),
      }),
    ),
    undefined,
  ),
  parser_version: v.optional(v.pipe(size, v.minValue(1), v.integer()), 1),
  job: maybe(object({ id: text, results: size, counted_in: maybe(text) })),
  conversation_id: v.optional(text),
  previous_id: maybe(text),
  linked_by: maybe(choice(['history', 'state', 'session'])),
  retry_of: maybe(text),
  seen_turns: v.optional(size, 0),
  run: maybe(text),
  base_url: maybe(text),
  upstream: maybe(text),
  advice: maybe(text),
  cache_miss: maybe(
    object({ cause: choice(Object.keys(CAUSES) as MissCause[]), at: maybe(text), lost_usd: maybe(number) }),
  ),
  lost_reasoning: maybe(object({ kind: choice(['dropped', 'altered']), at: maybe(text) })),
  replay: maybe(object({ of: text, changes: v.array(change, 'must be a list'), judge: v.optional(v.literal(true)) })),
  gateway: maybe(
    object({
      call_id: text,
      attempts: v.optional(size),
      cached_from: v.optional(text),
      attempt: v.optional(size),
      model: v.optional(text),
      channel: v.nullish(text),
      changes: v.optional(v.array(change, 'must be a list')),
    }),
  ),
  key_id: maybe(text),
  played_back: maybe(v.boolean('must be true or false')),

  starred: v.optional(v.boolean('must be true or false'), false),
  note: maybe(text),
  request: message,
  response: message,
});

export interface Imported {
  exchange: Exchange;
  thread?: Thread;
  marks?: Marks;
  /** What depended on that day's prices and on other calls, and so is kept as it was. */
  kept?: Partial<Summary>;
}

export function readRecord(value: unknown): Imported {
  if (!isObject(value)) throw new UserError('it is not a JSON object');
  if ('custom_id' in value) throw new UserError('it is from a Batch file, not a record. tapline batch runs those');
  const given = check(record, value, '');
  const {
    id,
    provider,
    method,
    path,
    status,
    error,
    timing,
    cost,
    conversation_id,
    previous_id,
    linked_by,
    retry_of,
    seen_turns,
    cache_miss,
    lost_reasoning,
  } = given;
  const [request, response] = [given.request, given.response].map(({ body, body_encoding, ...side }) => ({
    side,
    bytes: Buffer.from(body, body_encoding),
  }));
  if (!request || !response) throw new UserError('it has no request or response');
  const outcome = given.outcome === 'open' ? 'interrupted' : given.outcome;
  const observed: Exchange['observed'] = {
    id,
    provider,
    method,
    path,
    status,
    startedAt: given.started_at,
    request: request.side,
    response: response.side,
    firstByteMs: timing.first_byte_ms,
    totalMs: timing.total_ms ?? 0,
    ending: outcome === 'ok' || outcome === 'error' ? 'complete' : outcome,
    failure: error ?? undefined,
    replay: given.replay ?? undefined,
    run: given.run ?? undefined,
    baseUrl: given.base_url ?? undefined,
    advice: given.advice ?? undefined,
    upstream: given.upstream ?? undefined,
    gateway: given.gateway ?? undefined,
    login: cost?.paid_by === 'subscription' || undefined,
    keyId: given.key_id ?? undefined,
    playedBack: given.played_back || undefined,
  };
  return {
    exchange: { observed, request: request.bytes, response: response.bytes, arrivals: [] },
    marks: given.starred || given.note ? { starred: given.starred, note: given.note } : undefined,
    thread: conversation_id ? { conversation_id, previous_id, linked_by, retry_of, seen_turns } : undefined,
    kept:
      given.outcome === 'open'
        ? undefined
        : {
            outcome,
            error,
            timing,
            cache_miss,
            lost_reasoning,
            ...(cost !== undefined && {
              cost,
              job: given.job,
              parser_version: Math.min(given.parser_version, PARSER_VERSION),
            }),
          },
  };
}
