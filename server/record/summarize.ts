import type { PriceList } from '../catalog/prices.js';
import { isStreamType } from '../formats/framing/index.js';
import { isChatFormat } from '../formats/kinds.js';
import type { CallError, Part } from '../formats/model.js';
import { answerText, partsOfType, readableText } from '../formats/parts.js';
import { type Before, findCacheMiss } from './cache-miss.js';
import { chargeFor, type FindCounted } from './charge.js';
import { contentType, headerValue, type Observed } from './exchange.js';
import { firstHeader, readAgents, readLabels } from './labels.js';
import { findLostReasoning, type Seal } from './lost-reasoning.js';
import type { Reading } from './read-exchange.js';
import { quotaOf } from './subscription.js';
import { type Outcome, PARSER_VERSION, type Summary, type Thread } from './types.js';
import { type SettledUsage, toRecordUsage } from './usage.js';

export const PREVIEW_LENGTH = 160;
const NAME_LENGTH = 300;

/** What the log knows of the calls around this one. */
export interface Neighbours {
  before?: Before & { seals?: Seal[] };
  findCounted?: FindCounted;
}

export function summarize(
  observed: Observed,
  reading: Reading,
  thread: Thread,
  prices: PriceList,
  { before, findCounted }: Neighbours = {},
): Summary {
  const { format, prompt, reply, reasoningSpans } = reading;
  const requested = prompt.model?.slice(0, NAME_LENGTH) ?? null;
  // Azure's reply names the deployment, and this header the model behind it.
  const model =
    (headerValue(observed.response.headers, 'x-ms-served-model') || reply.model)?.slice(0, NAME_LENGTH) ?? requested;
  const { usage, units, cost, job, costWith } = chargeFor(observed, reading, [model, requested], prices, findCounted);
  const stream = isStreamType(contentType(observed.response)) || prompt.stream;
  const calls = partsOfType(reply.parts, 'tool_call');
  const fresh = prompt.turns.slice(thread.seen_turns).flatMap((turn) => turn.parts);
  const { outcome, error } = judge(observed, reading);
  const { gateway } = observed;
  const { agent, parent } = readAgents(observed.request.headers);
  const summary: Summary = {
    v: 1,
    parser_version: PARSER_VERSION,
    id: observed.id,
    started_at: new Date(observed.startedAt).toISOString(),
    provider: observed.provider,
    format: format.name,
    model,
    requested_model: requested,
    method: observed.method,
    path: observed.path,
    status: observed.status,
    stream,
    outcome,
    error,
    advice: observed.advice ?? null,
    timing: {
      first_byte_ms: observed.firstByteMs,
      first_token_ms: reading.firstTokenMs,
      reasoning_ms:
        stream && reasoningSpans.length
          ? Math.round(reasoningSpans.reduce((sum, [from, to]) => sum + to - from, 0) * 10) / 10
          : null,
      total_ms: observed.ending === 'open' ? null : observed.totalMs,
    },
    reasoning_config: prompt.reasoning,
    finish_reason: reply.finish ?? null,
    usage: usage && toRecordUsage(usage),
    units,
    cost,
    job,
    quota: observed.playedBack ? null : quotaOf(observed, reply),
    labels: readLabels(observed.request.headers, prompt.user),
    conversation_id: thread.conversation_id,
    previous_id: thread.previous_id,
    linked_by: thread.linked_by,
    retry_of: thread.retry_of,
    seen_turns: thread.seen_turns,
    run: observed.run ?? firstHeader(observed.request.headers, ['x-tapline-run']),
    base_url: observed.baseUrl ?? null,
    upstream: observed.upstream ?? null,
    agent,
    parent_agent: parent,
    cache_miss: null,
    lost_reasoning: null,
    replay: observed.replay ?? null,
    gateway: gateway ?? null,
    key_id: observed.keyId ?? null,
    ...(observed.playedBack && { played_back: true }),

    starred: false,
    note: null,
    preview: {
      input: shorten(latestInput(prompt.turns.findLast((turn) => turn.role === 'user')?.parts ?? [])),
      output: shorten(
        answerText(reply.parts).trim() ||
          (calls.length ? calls : reply.parts.filter((part) => part.type === 'media').slice(0, 4))
            .map(readableText)
            .join(' '),
      ),
    },
    tools_called: [...new Set(calls.map((call) => call.name))],
    has_reasoning: Boolean(usage?.reasoning) || reply.parts.some((part) => part.type === 'reasoning'),
    has_media: [...fresh, ...reply.parts].some(holdsMedia),
  };
  if (usage && isChatFormat(format.name) && !observed.playedBack)
    summary.cache_miss = findCacheMiss(summary, reading, before, (read) => costWith(withReads(usage, read)));
  if (before) summary.lost_reasoning = findLostReasoning(summary, prompt, before.summary, before.seals);
  return summary;
}

/** The usage of the same call, had it read this much from the cache. What it read it need not have written. */
function withReads(usage: SettledUsage, cacheRead: number): SettledUsage {
  const fewer = (written = 0) => Math.max(0, written - (cacheRead - (usage.cacheRead ?? 0)));
  return {
    ...usage,
    cacheRead,
    cacheWrite: fewer(usage.cacheWrite),
    cacheWrite1h: fewer(usage.cacheWrite1h),
    cacheWrite12h: fewer(usage.cacheWrite12h),
    billedTokens:
      usage.billedTokens?.cacheRead === undefined ? usage.billedTokens : { ...usage.billedTokens, cacheRead },
  };
}

function judge(observed: Observed, { format, reply }: Reading): { outcome: Outcome; error: CallError | null } {
  const { ending } = observed;
  if (ending === 'open') return { outcome: ending, error: null };
  if (reply.error) return { outcome: 'error', error: observed.failure ?? reply.error };
  // Clients often hang up as soon as they have the last event.
  const finished =
    ending === 'aborted' ? reply.ended || (reply.finish && reply.usage) : ending === 'complete' && reply.finish;
  if (finished) return { outcome: 'ok', error: null };
  if (ending !== 'complete') return { outcome: ending, error: observed.failure ?? null };
  const stoppedShort =
    format.name !== 'other' &&
    isStreamType(contentType(observed.response)) &&
    !observed.response.truncated &&
    !reply.ended &&
    (reply.parts.length > 0 || reply.model !== undefined);
  if (stoppedShort)
    return { outcome: 'cut', error: { type: 'stream_cut', message: 'The stream ended before its last event.' } };
  return { outcome: 'ok', error: null };
}

const holdsMedia = (part: Part): boolean =>
  part.type === 'media' || (part.type === 'tool_result' && part.content.some(holdsMedia));

/** Agents put their own notes, in tags, around what the person typed. */
function latestInput(parts: Part[]): string {
  const typed =
    parts.findLast((part) => part.type === 'text' && /^\s*[^<\s]/.test(part.text)) ??
    parts.find((part) => part.type === 'tool_result') ??
    parts.at(-1);
  return typed ? readableText(typed) : '';
}

const shorten = (text: string): string =>
  text
    .slice(0, PREVIEW_LENGTH * 4)
    .replace(/\s{2,}|[^\S ]/g, ' ')
    .trim()
    .slice(0, PREVIEW_LENGTH)
    .replace(/[\ud800-\udbff]$/, '');
