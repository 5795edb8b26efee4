import { canReason, isOpenOnVertex } from '../catalog/capabilities.js';
import type { Target } from '../catalog/target.js';
import type { FormatName, Prompt } from '../formats/model.js';
import { lookUp } from '../support/json.js';
import type { Source } from './job.js';
import { wantsWebSearch } from './web-search.js';

const OWN_FORMATS: Record<string, FormatName> = {
  anthropic: 'anthropic',
  gemini: 'gemini',
  bedrock: 'bedrock-converse',
  cohere: 'cohere',
  ollama: 'ollama',
  chatgpt: 'openai-responses',
};

/** More than one choice of text and tool calls, which only Chat Completions can give. */
export const asksForChoices = ({ extras }: Prompt): boolean =>
  extras.some(({ at, value }) => /^(n|logprobs|top_logprobs|audio)$/.test(at) && value && !(at === 'n' && value === 1));

/** The format that the model needs. Where several would do, the source's, and then the one that shows reasoning. */
export function chooseFormat(prompt: Prompt, source: Source, { provider: { kind }, can, model }: Target): FormatName {
  if (kind === 'vertex' && isOpenOnVertex(model)) return 'openai-chat';
  if (kind === 'vertex') return can.vendor === 'anthropic' ? 'anthropic' : 'gemini';
  const own = lookUp(OWN_FORMATS, kind);
  const familiar = source.provider === kind && source.format !== 'gemini-interactions';
  if (own) return own;
  if (kind !== 'openai' && kind !== 'azure')
    return familiar && source.vendor === can.vendor ? source.format : 'openai-chat';
  if (can.vendor === 'anthropic') return 'anthropic';
  if (can.vendor !== 'openai') return 'openai-chat';
  const off = prompt.reasoning?.enabled === false && can.canStop;
  if (
    can.responsesOnly ||
    (wantsWebSearch(prompt) && source.format !== 'openai-chat') ||
    (can.toolsNeedResponses && prompt.tools.length && !off) ||
    prompt.reasoning?.effort === 'max'
  )
    return 'openai-responses';
  if (source.format === 'openai-responses') return source.format;
  // Only Responses shows reasoning, but a request in Chat Completions' own words is sent as it is.
  const inOwnWords = !prompt.reasoning?.enabled || source.request?.body.reasoning_effort === prompt.reasoning.effort;
  if (source.format === 'openai-chat' && ((familiar && inOwnWords) || asksForChoices(prompt))) return source.format;
  return canReason(can) && !off ? 'openai-responses' : 'openai-chat';
}
