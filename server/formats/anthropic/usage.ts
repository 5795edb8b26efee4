import { asCount, asObject, asObjects, asString, asText, type JsonObject } from '../../support/json.js';
import type { Tokens, Usage } from '../model.js';

function readTokens(usage: JsonObject): Tokens {
  const fresh = asCount(usage.input_tokens);
  const cacheRead = asCount(usage.cache_read_input_tokens);
  const lifetimes = asObject(usage.cache_creation);
  const cacheWrite1h = asCount(lifetimes.ephemeral_1h_input_tokens);
  const split = (cacheWrite1h ?? 0) + (asCount(lifetimes.ephemeral_5m_input_tokens) ?? 0);
  const cacheWrite = asCount(usage.cache_creation_input_tokens) ?? (split || undefined);
  return {
    input: fresh === undefined ? undefined : fresh + (cacheRead ?? 0) + (cacheWrite ?? 0),
    output: asCount(usage.output_tokens),
    reasoning: asCount(asObject(usage.output_tokens_details).thinking_tokens),
    cacheRead,
    cacheWrite,
    cacheWrite1h,
  };
}

/** The model that answered in place of the one asked for, if any did. */
export const fallbackModel = (usage: JsonObject): string | undefined =>
  asString(asObjects(usage.iterations).findLast(({ type }) => type === 'fallback_message')?.model);

export function readAnthropicUsage(usage: JsonObject): Usage {
  const fellBack = fallbackModel(usage) !== undefined;
  // The top level covers the answering model's own passes. A model that declined is billed only if it wrote something.
  const extra = asObjects(usage.iterations)
    .filter((pass) =>
      pass.type === 'message' ? fellBack && asCount(pass.output_tokens) : pass.type !== 'fallback_message',
    )
    .map((pass) => ({
      label: pass.type === 'message' ? 'declined attempt' : asText(pass.type).replace(/_message$/, ''),
      model: asString(pass.model),
      tokens: readTokens(pass),
    }));
  return {
    ...readTokens(usage),
    tier: asString(/^(standard|fast|)$/.test(asText(usage.speed)) ? usage.service_tier : usage.speed),
    fast: usage.speed === 'fast' || undefined,
    region:
      usage.inference_geo === 'global' || usage.inference_geo === 'not_available'
        ? undefined
        : asString(usage.inference_geo),
    extra,
  };
}
