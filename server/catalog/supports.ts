/** What a model list says that a model can do. Null is for what is not known. */
import { findProvider } from '@pydantic/genai-prices';
import type { Config } from '../config/schema.js';
import { entryForModel } from '../support/glob.js';
import { bareModel } from './capabilities.js';
import type { KnownModel } from './known-models.js';
import type { Provider } from './providers.js';

const ENDPOINTS = Object.entries({
  '/v1/embeddings': /embed|^voyage/,
  '/v1/images/generations': /^(gpt-image|dall-e|imagen)/,
  '/v1/audio/speech': /^tts-|^gpt.*-tts/,
  '/v1/audio/transcriptions': /whisper|transcribe/,
});
const CHAT = ['/v1/chat/completions', '/v1/responses', '/v1/messages'];

/** For each ability, the names that lack it and then those that have it. */
const FAMILIES = {
  vision: [
    /^(claude-(2|v1|instant)|gpt-(3|oss|4$|4-\d)|o[13]-mini|o1-preview|deepseek-(chat|reasoner|r1|v3)|llama-?3\.[13]|command-r|codestral)/,
    /^(claude|gemini|gpt-(4o|4\.|4-turbo|[5-9])|o[134]|grok-4|pixtral|llama-?4|nova-(lite|pro|premier))|vision|-vl\b/,
  ],
  tools: [
    /^(claude-(2|v1|instant)|o1-(mini|preview)|sonar)|search-preview|-instruct$(?<=gpt-3.*)/,
    /^(claude|gemini|gpt-|o[134]|grok|deepseek|mistral|magistral|devstral|codestral|command-[ar]|llama-?(3\.[13]|4)|qwen-?(3|plus|max)|kimi|glm|minimax|nova)/,
  ],
};

const endpointOf = (model: string) => ENDPOINTS.find(([, names]) => names.test(bareModel(model)))?.[0];

/** The provider's models for the gateway's other routes. */
export const otherModelNames = ({ kind, priceList }: Provider): string[] =>
  (findProvider({ providerId: kind === 'azure' ? 'openai' : (priceList ?? '-') })?.models ?? []).flatMap(
    ({ id, deprecated }) => (!deprecated && endpointOf(id) && !/^(bedrock|vertex|chatgpt)$/.test(kind) ? [id] : []),
  );

export function supportsOf({ provider, model, efforts, budget, cache_read }: KnownModel, config: Config) {
  const endpoint = endpointOf(model);
  const has = (ability: keyof typeof FAMILIES) => {
    const place = endpoint ? 0 : FAMILIES[ability].findIndex((names) => names.test(bareModel(model)));
    return entryForModel(config.models, provider, model)?.[ability] ?? (place < 0 ? null : place === 1);
  };
  return {
    supported_endpoints: endpoint ? [endpoint] : CHAT,
    supports_reasoning: !endpoint && (efforts.length > 0 || budget !== null),
    supports_vision: has('vision'),
    supports_tools: has('tools'),
    supports_caching: cache_read === null ? null : true,
  };
}
