/** The usage fields that Tapline understands. Any other that holds something may be billed, and so is named. */
import { isObject } from '../support/json.js';
import type { FormatName } from './model.js';
import { fieldSet } from './prompt-builder.js';

const KNOWN =
  fieldSet(`prompt_tokens completion_tokens input_tokens output_tokens total_tokens reasoning_tokens text_tokens
  audio_tokens image_tokens cached_tokens cache_write_tokens thinking_tokens accepted_prediction_tokens rejected_prediction_tokens
  prompt_tokens_details prompt_token_details completion_tokens_details input_tokens_details input_token_details
  output_tokens_details output_token_details cached_tokens_details cache_write_tokens_details ttl_30m_tokens ttl_12h_tokens
  prompt_cache_hit_tokens prompt_cache_miss_tokens num_cached_tokens request_count
  cache_creation cache_read_input_tokens cache_creation_input_tokens ephemeral_5m_input_tokens ephemeral_1h_input_tokens
  service_tier speed inference_geo iterations type model
  promptTokenCount candidatesTokenCount responseTokenCount thoughtsTokenCount totalTokenCount cachedContentTokenCount
  toolUsePromptTokenCount promptTokensDetails candidatesTokensDetails responseTokensDetails cacheTokensDetails
  toolUsePromptTokensDetails modality tokenCount serviceTier trafficType
  total_input_tokens total_output_tokens total_thought_tokens total_cached_tokens total_tool_use_tokens tokens
  input_tokens_by_modality output_tokens_by_modality cached_tokens_by_modality tool_use_tokens_by_modality
  inputTokens outputTokens totalTokens cacheReadInputTokens cacheWriteInputTokens cacheReadInputTokenCount
  cacheWriteInputTokenCount cacheDetails ttl billed_units`);

/** These are read only in one kind of call. */
const KNOWN_IN: Partial<Record<FormatName, ReadonlySet<string>>> = {
  rerank: fieldSet('search_units'),
  transcription: fieldSet('seconds prompt_audio_seconds'),
  ocr: fieldSet('pages_processed doc_size_bytes'),
  'openai-responses': fieldSet('web_search num_requests'),
};
const MEDIA_TOKENS = /^(audio|image)_tokens$/;

/** Read whole elsewhere, or no count of anything: prices, timings and speeds. */
const PASSED_OVER =
  /cost|^currency$|^is_byok$|^server_tool_use$|^grounding_tool_count$|^context_details$|_time$|(^|_)time_|latency|_ms$|per_sec/i;
const SAYS_NOTHING = /^(|0|default|standard|auto|none|unspecified|not_available)$/i;
const DEEPEST = 6;

export function unknownFields(format: FormatName, value: unknown, path: string, known = true, depth = 0): string[] {
  if (depth > DEEPEST) return [];
  if (Array.isArray(value)) return value.flatMap((item) => unknownFields(format, item, path, known, depth + 1));
  if (!isObject(value)) return known || !value || SAYS_NOTHING.test(String(value)) ? [] : [path];
  return Object.entries(value).flatMap(([name, field]) => {
    const isRead = KNOWN.has(name) ? format !== 'embeddings' || !MEDIA_TOKENS.test(name) : KNOWN_IN[format]?.has(name);
    const isKnown = known && Boolean(isRead);
    return !field || (!isKnown && PASSED_OVER.test(name))
      ? []
      : unknownFields(format, field, `${path}.${name.slice(0, 60)}`, isKnown, depth + 1);
  });
}
