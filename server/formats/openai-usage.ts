import { asCount, asObject, asString, type JsonObject } from '../support/json.js';
import type { Emit, Usage } from './model.js';

/** Usage as Chat Completions, Responses, Realtime and their many dialects report it. */
export function readOpenAiUsage(usage: JsonObject, tier?: unknown): Usage | undefined {
  const total = asCount(usage.total_tokens);
  const [prompt, completion] = [
    usage.prompt_tokens ?? usage.input_tokens,
    usage.completion_tokens ?? usage.output_tokens,
  ].map(asCount);
  if (prompt === undefined && completion === undefined) return undefined;
  const rest = (known = 0) => (total !== undefined && total >= known ? total - known : undefined);
  const [asked, visible] = [prompt ?? rest(completion), completion ?? rest(prompt)];
  const inputs = asObject(
    usage.prompt_tokens_details ??
      usage.input_tokens_details ??
      usage.prompt_token_details ??
      usage.input_token_details,
  );
  const outputs = asObject(
    usage.completion_tokens_details ?? usage.output_tokens_details ?? usage.output_token_details,
  );
  const cached = asObject(inputs.cached_tokens_details);
  const cacheRead = largest(
    inputs.cached_tokens,
    usage.prompt_cache_hit_tokens,
    usage.cached_tokens,
    usage.num_cached_tokens,
    usage.cache_read_input_tokens,
  );
  const cacheWrite = largest(
    inputs.cache_write_tokens,
    inputs.cache_creation_input_tokens,
    usage.cache_creation_input_tokens,
    writesByLifetime(usage),
  );
  const reasoning = asCount(outputs.reasoning_tokens ?? usage.reasoning_tokens);
  const beyond = asked === undefined || visible === undefined ? 0 : Math.max(0, (total ?? 0) - asked - visible);
  // Some hosts leave the cache out of the prompt count. It shows in the total, or in a part that is larger than the whole.
  const inCache = (cacheRead ?? 0) + (cacheWrite ?? 0);
  const cacheInTotal = inCache > 0 && beyond === inCache && beyond !== reasoning;
  const cacheOutside = cacheInTotal || Math.max(cacheRead ?? 0, cacheWrite ?? 0) > (asked ?? 0);
  // xAI and Gemini do the same with reasoning and the completion count.
  const outside =
    (cacheInTotal ? 0 : beyond) ||
    (reasoning !== undefined && reasoning > (visible ?? 0) && total === undefined ? reasoning : 0);
  return {
    input: asked === undefined ? undefined : asked + (cacheOutside ? inCache : 0),
    output: visible === undefined ? undefined : visible + outside,
    reasoning: reasoning ?? (outside || undefined),
    cacheRead,
    cacheWrite,
    cacheWrite1h: asCount(asObject(usage.cache_creation ?? inputs.cache_creation).ephemeral_1h_input_tokens),
    cacheWrite12h: asCount(asObject(inputs.cache_write_tokens_details).ttl_12h_tokens),
    modalities: {
      audio: {
        input: asCount(inputs.audio_tokens),
        cacheRead: asCount(cached.audio_tokens),
        output: asCount(outputs.audio_tokens),
      },
      image: {
        input: asCount(inputs.image_tokens),
        cacheRead: asCount(cached.image_tokens),
        output: asCount(outputs.image_tokens),
      },
    },
    tier: asString(tier),
  };
}

/** A dialect may fill the standard field with 0 and put the count in its own. */
function largest(...values: unknown[]): number | undefined {
  const counts = values.map(asCount).filter((count) => count !== undefined);
  return counts.length ? Math.max(...counts) : undefined;
}

function writesByLifetime(usage: JsonObject): number | undefined {
  const counts = Object.values(asObject(usage.cache_creation)).map((count) => asCount(count) ?? 0);
  return counts.length ? counts.reduce((sum, count) => sum + count) : undefined;
}

export function emitOpenAiUsage(emit: Emit, raw: unknown, tier?: unknown): void {
  const usage = readOpenAiUsage(asObject(raw), tier);
  if (usage) emit({ type: 'usage', usage });
  for (const [field, count] of Object.entries(asObject(asObject(raw).server_tool_use)))
    emit({ type: 'server_tool', name: field.replace(/_requests$/, ''), count: asCount(count) ?? 0 });
}
