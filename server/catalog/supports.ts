/** What a model list says that a model can do. Null is for what is not known. */
import { findProvider } from '@pydantic/genai-prices';
import type { Config } from '../config/schema.js';
import { entryForModel } from '../support/glob.js';
import { bareModel, capabilitiesOf } from './capabilities.js';
import type { KnownModel } from './known-models.js';
import { describeProvider, type Provider } from './providers.js';

const ENDPOINTS: [names: RegExp, paths: string[]][] = [
  [/embed|^voyage/, ['/v1/embeddings']],
  [/^dall-e-2/, ['/v1/images/generations', '/v1/images/edits', '/v1/images/variations']],
  [/^gpt-image/, ['/v1/images/generations', '/v1/images/edits']],
  [/^(dall-e|imagen)/, ['/v1/images/generations']],
  [/^tts-|^gpt.*-tts/, ['/v1/audio/speech']],
  [/whisper(?!.*turbo)/, ['/v1/audio/transcriptions', '/v1/audio/translations']],
  [/whisper|transcribe/, ['/v1/audio/transcriptions']],
];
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

/** Undefined for a chat model. */
export const endpointsOf = (model: string): string[] | undefined =>
  ENDPOINTS.find(([names]) => names.test(bareModel(model)))?.[1];

/** The provider's models for the gateway's other routes. */
export const otherModelNames = ({ kind, priceList }: Provider): string[] =>
  (findProvider({ providerId: kind === 'azure' ? 'openai' : (priceList ?? '-') })?.models ?? []).flatMap(
    ({ id, deprecated }) => (!deprecated && endpointsOf(id) && !/^(bedrock|vertex|chatgpt)$/.test(kind) ? [id] : []),
  );

export function supportsOf({ provider, model, efforts, budget, cache_read }: KnownModel, config: Config) {
  const endpoints = endpointsOf(model);
  const host = describeProvider(provider, config);
  const isGuess = host.kind === 'custom' && capabilitiesOf(host, model, config).guessed;
  const has = (ability: keyof typeof FAMILIES) => {
    const place = endpoints ? 0 : FAMILIES[ability].findIndex((names) => names.test(bareModel(model)));
    return entryForModel(config.models, provider, model)?.[ability] ?? (place < 0 ? null : place === 1);
  };
  return {
    supported_endpoints: endpoints ?? CHAT,
    supports_reasoning: endpoints ? false : isGuess ? null : efforts.length > 0 || budget !== null,
    supports_vision: has('vision'),
    supports_tools: has('tools'),
    supports_caching: cache_read === null ? null : true,
  };
}
