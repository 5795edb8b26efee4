import { asBoolean, asNumber, asObject, asString, isObject, type JsonObject } from '../support/json.js';
import type { ReasoningConfig } from './model.js';

/** The fields that `readReasoningConfig` consumes whole. */
export const REASONING_FIELDS =
  'reasoning reasoning_effort reasoning_options thinking thinking_budget enable_thinking include_reasoning think';

const SWITCHES = new Map<unknown, boolean>([
  [true, true],
  ['on', true],
  ['enabled', true],
  ['adaptive', true],
  ['default', true],
  [false, false],
  ['off', false],
  ['disabled', false],
  ['none', false],
  ['between_tools', false],
]);

/** Gemini's settings, wherever a dialect puts them, in either letter style. */
function geminiSettings(body: JsonObject): JsonObject {
  const google = asObject(asObject(body.extra_body).google ?? body.google);
  return asObject(google.thinking_config ?? body.thinkingConfig ?? body.thinking_config);
}

/** Reads every known dialect. Gateways mix them freely, so one reader serves all formats. */
export function readReasoningConfig(body: JsonObject): ReasoningConfig | null {
  const reasoning = asObject(body.reasoning);
  const thinking = asObject([body.thinking, body.reasoning_effort, body.reasoningConfig].find(isObject));
  const gemini = geminiSettings(body);

  const level = [
    body.reasoning_effort,
    reasoning.effort,
    asObject(body.output_config).effort,
    gemini.thinkingLevel,
    gemini.thinking_level,
    body.thinking_level,
    body.reasoning_config,
    thinking.maxReasoningEffort,
    body.think,
  ]
    .map((value) => asString(value)?.toLowerCase())
    .find((value) => value && !/unspecified|^auto$/.test(value));
  const budget = [
    reasoning.max_tokens,
    asObject(body.reasoning_options).budget_tokens,
    body.thinking_budget,
    thinking.budget_tokens,
    thinking.token_budget,
    gemini.thinkingBudget,
    gemini.thinking_budget,
  ]
    .map(asNumber)
    .find((value) => value !== undefined);
  const switches = [
    reasoning.enabled,
    thinking.type,
    body.thinking,
    body.enable_thinking,
    body.think,
    level,
    asObject(body.chat_template_kwargs).enable_thinking,
  ].map((value) => SWITCHES.get(value));
  const shown = asBoolean(gemini.includeThoughts ?? gemini.include_thoughts ?? body.include_reasoning);
  const exclude =
    reasoning.exclude === true ||
    shown === false ||
    thinking.display === 'omitted' ||
    body.reasoning_format === 'hidden' ||
    body.thinking_summaries === 'none';
  const suffixed = asString(body.model)?.endsWith(':thinking') ?? false;

  if (switches.includes(false) || budget === 0) {
    return { enabled: false, effort: level === 'none' ? level : null, budget_tokens: null, exclude };
  }
  const effort = level && !SWITCHES.has(level) ? level : suffixed && budget === undefined ? 'high' : null;
  const bare = isObject(body.reasoning) && Object.keys(reasoning).every((key) => key === 'exclude');
  const enabled =
    switches.includes(true) || effort !== null || budget !== undefined || body.include_reasoning === true || bare;
  const mentioned =
    exclude ||
    shown !== undefined ||
    body.thinking === 'auto' ||
    thinking.type === 'auto' ||
    Boolean(reasoning.summary ?? reasoning.generate_summary ?? body.thinking_summaries);
  if (!enabled && !mentioned) return null;
  // Gemini's budget of -1 asks the model to choose.
  return { enabled: enabled || null, effort, budget_tokens: budget && budget > 0 ? Math.round(budget) : null, exclude };
}
