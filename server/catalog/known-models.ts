import { findProvider } from '@pydantic/genai-prices';
import { switchedOn } from '../config/fields.js';
import type { Config } from '../config/schema.js';
import { entryForModel } from '../support/glob.js';
import { lookUp } from '../support/json.js';
import type { Effort } from './abilities.js';
import { capabilitiesOf } from './capabilities.js';
import type { PriceList } from './prices.js';
import type { Provider } from './providers.js';
import { rateOf } from './rates.js';

export interface KnownModel {
  provider: string;
  model: string;
  /** Dollars for a million tokens. */
  input: number | null;
  output: number | null;
  cache_read: number | null;
  context_window: number | null;
  max_output: number | null;
  efforts: readonly Effort[];
  budget: [number, number] | null;
  can_stop: boolean;
}

const NOT_FOR_CHAT =
  /embed|deep-research|image|audio|tts|realtime|transcri|whisper|moderation|live|^(ada|babbage|curie|davinci|text-|ft:|computer-use)/;

/** Names that the price list lacks. */
const UNLISTED: Record<string, string[]> = {
  openai: ['gpt-6.1-terra', 'gpt-6.2-sol', 'gpt-6.2-astra'],
  anthropic: ['claude-fable-5-2'],
  gemini: ['gemini-4-carbon', 'gemini-4-hydrogen', 'gemini-4-neon'],
  cohere: ['command-a-reasoning-08-2025'],
  mistral: ['mistral-small-latest', 'mistral-medium-latest'],
  dashscope: ['qwen-plus', 'qwen3.8-max'],
};

/** The chat models that a provider is known to serve. */
export function modelNames({ name, kind, priceList }: Provider, config: Config): string[] {
  const listed = (findProvider({ providerId: kind === 'azure' ? 'openai' : (priceList ?? '-') })?.models ?? [])
    .filter(({ id, deprecated }) => !deprecated && !NOT_FOR_CHAT.test(id))
    // Google's list holds Vertex's Claude models, and OpenAI's its open ones, which neither API serves.
    .filter(
      ({ id }) => !(kind === 'gemini' && id.startsWith('claude')) && !(priceList === 'openai' && id.includes('-oss')),
    )
    .map(({ id }) => (kind === 'bedrock' ? id.replace(/^regional\./, 'us.') : id));
  const configured = Object.keys({ ...config.models, ...switchedOn(config.prices) }).flatMap((key) =>
    key.startsWith(`${name}/`) && !key.includes('*') ? [key.slice(name.length + 1)] : [],
  );
  return [
    ...new Set([
      ...listed,
      ...(UNLISTED[kind] ?? []),
      ...configured,
      ...(lookUp(config.providers, name)?.models ?? []),
    ]),
  ];
}

export function describeModel(provider: Provider, model: string, config: Config, prices: PriceList): KnownModel {
  const price = prices.find({ provider: provider.name, models: [model], at: Date.now() });
  const rate = (name: string) => (price && rateOf(price, `${name}_mtok`)) ?? null;
  const can = capabilitiesOf(provider, model, config);
  return {
    provider: provider.name,
    model,
    input: rate('input'),
    output: rate('output'),
    cache_read: rate('cache_read'),
    context_window: entryForModel(config.models, provider.name, model)?.context_window ?? price?.contextWindow ?? null,
    max_output: can.maxOutput ?? null,
    efforts: can.efforts,
    budget: can.budget ?? null,
    can_stop: can.canStop,
  };
}
