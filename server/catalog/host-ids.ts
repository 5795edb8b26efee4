/** The id that a host has for a model, from the common spellings of its name. */
import type { Config } from '../config/schema.js';
import { entryForModel } from '../support/glob.js';
import { lookUp } from '../support/json.js';
import { bareModel } from './capabilities.js';
import { claudeId } from './claude-ids.js';
import { modelNames } from './known-models.js';
import type { Provider } from './providers.js';
import { awsGeography } from './regions.js';

/** Hosts whose ids the price list does not give. `~` stands for the prefix of a regional inference profile. */
const IDS: Record<string, string> = {
  bedrock: `~amazon.nova-micro-v1:0 ~amazon.nova-lite-v1:0 ~amazon.nova-pro-v1:0 ~amazon.nova-premier-v1:0 ~amazon.nova-2-lite-v1:0
    ~meta.llama3-1-8b-instruct-v1:0 ~meta.llama3-1-70b-instruct-v1:0 ~meta.llama3-3-70b-instruct-v1:0
    ~meta.llama4-scout-17b-instruct-v1:0 ~meta.llama4-maverick-17b-instruct-v1:0 ~deepseek.r1-v1:0 deepseek.v3.2
    openai.gpt-oss-20b-1:0 openai.gpt-oss-120b-1:0 qwen.qwen3-32b-v1:0 qwen.qwen3-coder-next moonshot.kimi-k2-thinking
    moonshotai.kimi-k2.5 minimax.minimax-m2.5 zai.glm-4.7 zai.glm-5 google.gemma-3-27b-it`,
  vertex: `openai/gpt-oss-20b-maas openai/gpt-oss-120b-maas meta/llama-3.3-70b-instruct-maas zai-org/glm-4.7-maas zai-org/glm-5-maas
    meta/llama-4-maverick-17b-128e-instruct-maas deepseek-ai/deepseek-v3.1-maas deepseek-ai/deepseek-v3.2-maas
    moonshotai/kimi-k2-thinking-maas`,
  mistral: `mistral-large-latest mistral-medium-latest mistral-small-latest magistral-medium-latest magistral-small-latest
    codestral-latest devstral-latest devstral-medium-latest ministral-3b-latest ministral-8b-latest pixtral-large-latest`,
  cohere:
    'command-a-03-2025 command-a-reasoning-08-2025 command-a-vision-07-2025 command-a-plus-05-2026 command-r7b-12-2024 command-r-08-2024 command-r-plus-08-2024',
  minimax: 'MiniMax-M2 MiniMax-M2.1 MiniMax-M2.5 MiniMax-M2.7 MiniMax-M3',
  together: `openai/gpt-oss-20b openai/gpt-oss-120b meta-llama/Llama-3.3-70B-Instruct-Turbo deepseek-ai/DeepSeek-R1 deepseek-ai/DeepSeek-V4-Pro
    moonshotai/Kimi-K2.5 moonshotai/Kimi-K2.6 zai-org/GLM-5 zai-org/GLM-5.1 zai-org/GLM-5.2`,
  fireworks: 'gpt-oss-20b gpt-oss-120b deepseek-v4-flash deepseek-v4-pro glm-5p1 glm-5p2 kimi-k2p6 minimax-m3'.replace(
    /\S+/g,
    'accounts/fireworks/models/$&',
  ),
};

/** The names in the price list that are the host's own ids too. */
const GEMINI_IDS = /^gemini-[2-9](\.\d)?-(?!flash-preview$)|^gemini-3-flash-preview$/;
const LISTED: Record<string, RegExp> = {
  openai: /^(gpt-[4-9]|o\d)/,
  chatgpt: /^gpt-/,
  gemini: GEMINI_IDS,
  vertex: GEMINI_IDS,
  xai: /^grok/,
  deepseek: /^deepseek/,
  zai: /^glm/,
  moonshot: /^kimi/,
  groq: /^(?!llama-3\.\d-70b-specdec)/,
  cerebras: /./,
  openrouter: /^[^:]+\/[^:]+$/,
};
const IN_BEDROCK_FORM = /^arn:|^([a-z-]+\.){1,2}[a-z]/;
/** What a host adds to a name, which people leave out. One that they do type is meant. */
const CHANNEL = /-(latest|preview|\d\d-20\d\d)$/;

/** The same for every spelling of one model. */
const essence = (model: string) =>
  bareModel(model.replace(/deepseek\./, 'deepseek-'))
    .replace(/-(v?\d:\d|maas)$|^(zai|meta)-/g, '')
    .replace(/^(llama.*?)(-17b)?(-\d+e)?(-(instruct|versatile|instant))?(-turbo)?$/, '$1')
    .replace(/(?<=\d)p(?=\d)|[\s._-]/g, '');

function idsOf(provider: Provider, config: Config): string[] {
  const listed = lookUp(LISTED, provider.kind);
  return [
    ...(lookUp(IDS, provider.kind)
      ?.replaceAll('~', `${awsGeography(provider.region)}.`)
      .split(/\s+/) ?? []),
    ...(listed ? modelNames(provider, config).filter((name) => listed.test(name)) : []),
  ];
}

/** The id that config gives, or vouches for. */
export function configuredId(provider: Provider, typed: string, config: Config): string | undefined {
  const isListed = lookUp(config.providers, provider.name)?.models?.includes(typed);
  return entryForModel(config.models, provider.name, typed)?.id ?? (isListed ? typed : undefined);
}

/** A name that is not known here is left as it was typed. */
export function usualId(provider: Provider, typed: string, config: Config): string {
  const { kind } = provider;
  // OpenRouter's suffixes, such as :online, choose a way to serve the model.
  const [name = typed, suffix = ''] = kind === 'openrouter' ? typed.split(/(:.*)/) : [];
  const claude = claudeId(kind, name, provider.region);
  if (claude) return claude + suffix;
  const ids = idsOf(provider, config);
  if (ids.includes(name) || name.startsWith('ft:') || (kind === 'bedrock' && IN_BEDROCK_FORM.test(name))) return typed;
  const wanted = essence(name);
  const found =
    ids.find((id) => essence(id) === wanted) ?? ids.find((id) => essence(id.replace(CHANNEL, '')) === wanted);
  return found ? found + suffix : typed;
}
