import { isFetch } from '../formats/kinds.js';
import { countedUsage, lacksPrice, sumLines } from '../record/spend.js';
import type { Summary } from '../record/types.js';
import type { calls } from './schema.js';

export type CallRow = typeof calls.$inferSelect;

export const SEQ_PER_MS = 1024;

/** Bits of `calls.flags`. Their values are stored, so they never change. */
export const FLAGS = {
  stream: 1,
  reasoning: 2,
  media: 4,
  estimated: 8,
  approximate: 16,
  replay: 32,
  retry: 64,
  lostReasoning: 128,
  gateway: 256,
  relayed: 512,
  cached: 1024,
  subscription: 2048,
  unpriced: 4096,
  fetch: 8192,
  quota: 16_384,
  playback: 32_768,
} as const;

/** Above the flags stands the version of the parsers, less one. A column holds 24 bits exactly. */
const VERSION_SHIFT = 18;

export const parserVersionOf = (flags: number): number => (flags >> VERSION_SHIFT) + 1;

function flagsOf(summary: Summary): number {
  const set: Record<keyof typeof FLAGS, unknown> = {
    stream: summary.stream,
    reasoning: summary.has_reasoning,
    media: summary.has_media,
    estimated: summary.usage?.source === 'estimated',
    approximate: summary.cost?.approximate,
    replay: summary.replay,
    retry: summary.retry_of,
    lostReasoning: summary.lost_reasoning,
    gateway: summary.gateway,
    // The client's side of a gateway call whose attempts are records too.
    relayed: summary.gateway?.attempts,
    cached: summary.gateway?.cached_from,
    subscription: summary.cost?.paid_by === 'subscription',
    unpriced: lacksPrice(summary),
    fetch: isFetch(summary),
    quota: summary.quota,
    playback: summary.played_back,
  };
  return Object.entries(FLAGS).reduce(
    (flags, [name, bit]) => (set[name as keyof typeof FLAGS] ? flags | bit : flags),
    (summary.parser_version - 1) << VERSION_SHIFT,
  );
}

/** One word for the reasoning setting, to group calls by. */
function effortOf({ reasoning_config: config }: Summary): string | null {
  if (!config || config.enabled === null) return null;
  if (!config.enabled) return 'none';
  return config.effort ?? (config.budget_tokens ? `budget-${config.budget_tokens}` : 'on');
}

export function toCallRow(summary: Summary, seq: number, revision: number): CallRow {
  const { cost, labels } = summary;
  const usage = countedUsage(summary);
  return {
    seq,
    id: summary.id,
    revision,
    flags: flagsOf(summary),
    provider: summary.provider,
    model: summary.model,
    outcome: summary.outcome,
    status: summary.status,
    cost: cost?.total_usd ?? null,
    total_ms: summary.timing.total_ms,
    first_token_ms: summary.timing.first_token_ms,
    tokens: usage && usage.input_tokens + usage.output_tokens,
    input: usage?.input_tokens ?? null,
    output: usage?.output_tokens ?? null,
    cache_read: usage?.cache_read_tokens ?? null,
    cache_write: usage?.cache_write_tokens ?? null,
    reasoning: usage?.reasoning_tokens ?? null,
    reasoning_cost: cost && sumLines(cost.breakdown.filter((line) => line.kind === 'reasoning')),
    saving: cost?.cache_saving_usd ?? null,
    lost: summary.cache_miss?.lost_usd ?? null,
    miss: summary.cache_miss?.cause ?? null,
    effort: effortOf(summary),
    format: summary.format,
    finish: summary.finish_reason,
    requested_model: summary.requested_model === summary.model ? null : summary.requested_model,
    user: labels.user,
    session: labels.session,
    run: summary.run,
    key_id: summary.key_id,
    conversation_id: summary.conversation_id,
    parent_id: summary.replay?.of ?? (summary.gateway?.attempt ? summary.gateway.call_id : null),
    tools: summary.tools_called.length ? JSON.stringify(summary.tools_called) : null,
    properties: Object.keys(labels.properties).length ? JSON.stringify(labels.properties) : null,
    path: summary.path,
  };
}
