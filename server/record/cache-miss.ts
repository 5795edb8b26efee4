/** Tells when a call should have read its prefix from the cache and did not, and why. docs/agents.md has the rules. */

import type { Prompt } from '../formats/model.js';
import { cacheMarksOf, readableText } from '../formats/parts.js';
import { settingOf } from '../formats/prompt-builder.js';
import { asObject, lookUp } from '../support/json.js';
import { parseDuration } from '../support/units.js';
import { firstDifference, type Item } from './outline.js';
import type { Reading } from './read-exchange.js';
import { tidyUsd } from './spend.js';
import type { CacheMiss, MissCause, Summary } from './types.js';

/** No provider caches less. */
const LEAST_CACHED = 1024;
/** Some models need this much. */
const SURELY_CACHED = 4096;
const MINUTE = 60_000;

const DIAGNOSES: Record<string, MissCause> = {
  model_changed: 'model_changed',
  system_changed: 'system_changed',
  tools_changed: 'tools_changed',
  messages_changed: 'history_changed',
  context_compacted: 'history_changed',
  prompt_cache_key_changed: 'settings_changed',
  text_format_changed: 'settings_changed',
  reasoning_effort_changed: 'settings_changed',
  verbosity_changed: 'settings_changed',
  service_tier_changed: 'settings_changed',
};

export interface Before {
  summary: Summary;
  /** Reading it costs as much as reading the call itself, so it is asked for only after a miss. */
  prompt(): Prompt;
}

/** The cost of the call, had this many tokens come from the cache. */
export type PriceWithReads = (tokens: number) => number | undefined;

export function findCacheMiss(
  call: Summary,
  { prompt, reply }: Reading,
  before: Before | undefined,
  priceWithReads: PriceWithReads,
): CacheMiss | null {
  const { usage } = call;
  const earlier = before?.summary.usage;
  const diagnosed = lookUp(DIAGNOSES, reply.cacheDiagnosis);
  if (!usage || usage.cache_read_tokens === null) return null;
  if (!before || earlier?.source !== 'reported')
    return diagnosed ? { cause: diagnosed, at: null, lost_usd: null } : null;

  const read = usage.cache_read_tokens;
  const marksNeeded = /claude/i.test(call.model ?? '') || call.format === 'bedrock-converse';
  const stored = (earlier.cache_read_tokens ?? 0) + (earlier.cache_write_tokens ?? 0);
  const expected = Math.min(usage.input_tokens, marksNeeded && stored ? stored : earlier.input_tokens);
  const miss = (cause: MissCause, at: string | null = null): CacheMiss => {
    const [paid, ideal] = [priceWithReads(read), priceWithReads(Math.max(read, expected))];
    return {
      cause,
      at,
      lost_usd: paid === undefined || ideal === undefined ? null : tidyUsd(Math.max(0, paid - ideal)),
    };
  };
  const shortfall = expected - read;
  if (!diagnosed && read > 0 && (shortfall < LEAST_CACHED || shortfall < expected / 10)) return null;
  // Calls that share only a session are often about different things.
  if (!diagnosed && call.linked_by === 'session' && !sameOpening(before.prompt(), prompt)) return null;

  const marked = cacheMarksOf(prompt).length > 0;
  if (!diagnosed && !read) {
    if (marksNeeded && !marked) return expected >= LEAST_CACHED ? miss('no_breakpoint') : null;
    // A short prompt is a miss only when its sender asked for caching.
    if (expected < LEAST_CACHED && !stored)
      return marked || settingOf(prompt, 'prompt_cache_key') ? miss('too_short') : null;
  }
  const previous = before.prompt();
  if (diagnosed) return miss(diagnosed, firstDifference(previous, prompt, sectionOf(diagnosed))?.at);
  if (marksNeeded && !stored)
    return miss(!cacheMarksOf(previous).length ? 'no_breakpoint' : expected < SURELY_CACHED ? 'too_short' : 'unknown');
  if (call.provider !== before.summary.provider) return miss('model_changed', 'provider');
  const difference = firstDifference(previous, prompt, undefined, marksNeeded);
  if (difference) return miss(`${difference.section}_changed`, difference.at);
  if (reply.cacheDiagnosis === 'input_changed') return miss('history_changed');
  if (Date.parse(call.started_at) - Date.parse(before.summary.started_at) > lifetimeOf(previous, before.summary))
    return miss('expired');
  // Caches grow in blocks, and a provider's own tools add input that no later request repeats.
  if (read >= expected / 2) return null;
  return /gemini/i.test(call.model ?? '') && expected < SURELY_CACHED && !stored ? null : miss('unknown');
}

export const sectionOf = (cause: MissCause) => /^(\w+)_changed$/.exec(cause)?.[1] as Item['section'] | undefined;

function sameOpening(a: Prompt, b: Prompt): boolean {
  const [first, second] = [a, b].map(({ turns }) => turns[0]?.parts.map(readableText).join());
  return first === second && a.turns.length <= b.turns.length;
}

/** The least time for which the provider keeps what this call cached. */
function lifetimeOf(prompt: Prompt, { provider, format, usage }: Summary): number {
  const asked = [
    ...cacheMarksOf(prompt).map(({ ttl }) => ttl ?? '5m'),
    settingOf(prompt, 'prompt_cache_retention'),
    asObject(settingOf(prompt, 'prompt_cache_options')).ttl,
  ];
  const lifetimes = asked.flatMap((ttl) => (typeof ttl === 'string' && parseDuration(ttl)) || []);
  if (lifetimes.length) return Math.min(...lifetimes);
  if (provider === 'deepseek') return 60 * MINUTE;
  // The OpenAI models that bill cache writes keep them for half an hour.
  return format.startsWith('openai') && usage?.cache_write_tokens ? 30 * MINUTE : 5 * MINUTE;
}
