/** Which providers serve a model that is named alone. */

import { bareModel } from '../catalog/capabilities.js';
import { readClaude } from '../catalog/claude-ids.js';
import { usualId } from '../catalog/host-ids.js';
import { modelNames } from '../catalog/known-models.js';
import type { PriceList } from '../catalog/prices.js';
import type { Provider, Providers } from '../catalog/providers.js';
import { rateOf } from '../catalog/rates.js';
import { otherModelNames } from '../catalog/supports.js';
import type { Config } from '../config/schema.js';

const MAKERS = Object.entries({
  anthropic: /^claude/,
  openai: /^(gpt-(?!oss)|o\d|chatgpt|text-embedding-(3|ada)|dall-e|whisper-1|tts-)/,
  gemini: /^gem(ini|ma)/,
  deepseek: /^deepseek/,
  xai: /^grok/,
  mistral: /^((mi[sx]|magis|minis|codes|devs|pix)tral)/,
  cohere: /^(command|embed-)/,
  zai: /^glm/,
  moonshot: /^(kimi|moonshot)/,
  dashscope: /^qw(en|q)/,
  volcengine: /^doubao/,
  minimax: /^minimax/,
  perplexity: /^sonar/,
  voyage: /^voyage/,
});
const CLOUDS = ['bedrock', 'vertex', 'azure'];

export interface Host {
  provider: Provider;
  /** Its own name for the model. */
  model: string;
  /** The name that was asked for, where that is another. */
  typed?: string;
}

/** The same for every host's spelling of one model. */
const identity = (model: string) =>
  readClaude(model)?.name ??
  bareModel(model)
    .replace(/-v?\d+:\d+$/, '')
    .replace(/-(\d{8}|latest)$/, '');

/** Its maker first, then the clouds, then the cheapest. */
export function hostsOf(model: string, providers: Providers, config: Config, prices: PriceList): Host[] {
  const wanted = identity(model);
  const maker = model.includes('/') ? undefined : MAKERS.find(([, family]) => family.test(wanted))?.[0];
  const ranked = [...providers.values()].flatMap((provider) => {
    if (provider.kind === 'chatgpt' || provider.kind === 'copilot') return [];
    const names = [...modelNames(provider, config), ...otherModelNames(provider)].filter(
      (name) => !name.endsWith(':free'),
    );
    const alike = names.filter((name) => identity(name) === wanted);
    const usual = usualId(provider, model, config);
    const name =
      provider.kind === maker || names.includes(model) || (readClaude(model) && usual !== model)
        ? model
        : (alike.find((one) => one.startsWith('global.')) ?? alike[0]);
    if (!name) return [];
    const price = prices.find({ provider: provider.name, models: [usual === model ? name : usual], at: Date.now() });
    const rate = price ? (rateOf(price, 'input_mtok') ?? 0) + (rateOf(price, 'output_mtok') ?? 0) : Number.MAX_VALUE;
    return [
      {
        provider,
        model: name,
        typed: model,
        rate,
        tier: provider.kind === maker ? 0 : CLOUDS.includes(provider.kind) ? 1 : 2,
      },
    ];
  });
  return ranked.sort((a, b) => a.tier - b.tier || a.rate - b.rate);
}
