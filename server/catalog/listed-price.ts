/** A model's price in the list, with what the list leaves out. */
import { calcPrice, findProvider, type PriceCalculation } from '@pydantic/genai-prices';
import type { Provider } from './providers.js';
import { type Price, scaled, unitsInList, withDoubt } from './rates.js';

/** How and where a call was served, as far as that changes its rates. */
export interface Serving {
  /** Undefined for the standard one. */
  tier?: string;
  fast?: boolean;
  /** The country that Claude's inference was kept in. */
  region?: string;
  /** It went to a regional host, and not the provider's global one. */
  regionalHost?: boolean;
  at: number;
}

const KNOWN_RATES =
  /_mtok$|^(web_searches|storage_searches|requests)_kcount$|^(input_)?audio_hours$|^input_mchars$|_document_kpages$/;
const GROQ_LEAST_SECONDS = 10;

export const noRateFor = (what: string): string => `there is no rate for ${what}; the standard one was used`;

export function listedPrice(provider: Provider, model: string, serving: Serving): Price | null {
  const doubts: string[] = [];
  let providerId = provider.priceList;
  if (provider.kind === 'custom') {
    providerId = findProvider({ providerApiUrl: provider.url })?.id;
    if (!providerId) doubts.push(`${provider.name}'s own rates are unknown; the maker's list price was used`);
    providerId ??= findProvider({ modelId: model.toLowerCase() })?.id;
  }
  if (!providerId) return null;
  if (providerId === 'zhipuai') doubts.push('the price is converted from yuan, and is for the shortest prompts');

  const quoteFor = (name: string, priceContext?: Record<string, string>) =>
    calcPrice({}, name, { providerId, timestamp: new Date(serving.at), priceContext });
  const name = namesToTry(model, providerId).find((one) => quoteFor(one));
  const standard = name ? quoteFor(name) : null;
  if (!name || !standard) return null;
  if (
    name.endsWith('-latest') &&
    !JSON.stringify([standard.model.id, standard.model.match]).includes('latest') &&
    hasSuccessors(standard, name)
  )
    doubts.push(`${name} may stand for another model by now`);

  const { tier } = serving;
  const rates =
    (tier && quoteFor(name, tier === 'batch' ? { processing: tier } : { service_tier: tier })?.model_price) ||
    standard.model_price;
  for (const key of Object.keys(rates))
    if (!KNOWN_RATES.test(key)) doubts.push(`the list's rate ${key} is not applied`);
  let price: Price = {
    source: 'catalog',
    entry: `genai-prices: ${standard.provider.id}/${standard.model.id}${tier ? `, ${tier} tier` : ''}`,
    rates,
    units: unitsInList(rates),
    doubts,
    free: Object.keys(rates).length === 0,
    leastSeconds: providerId === 'groq' ? GROQ_LEAST_SECONDS : undefined,
    contextWindow: standard.model.context_window,
  };
  // The list answers a tier that it lacks with the standard price, and no warning.
  if (tier && JSON.stringify(rates) === JSON.stringify(standard.model_price))
    price = withUnlistedTier(price, tier, providerId);
  return withSurcharges(price, provider, standard.model.id, serving);
}

/** The name as given, then each other that certainly means the same model. */
function namesToTry(model: string, providerId: string): string[] {
  const name = model.toLowerCase().replace(/^(publishers\/\w+\/)?models\/|^arn:.*\//, '');
  if (!name.endsWith('-latest')) return [name];
  const stem = name.slice(0, -'-latest'.length);
  const family = familyOf(findProvider({ providerId })?.models.map(({ id }) => id) ?? [], stem);
  return family.length === 1 ? [name, ...family] : [name];
}

/** A model and its dated or numbered versions. */
const familyOf = (ids: string[], stem: string) =>
  ids.filter((id) => id.startsWith(stem) && /^([-.]?\d[\d.-]*)?$/.test(id.slice(stem.length)));

const hasSuccessors = ({ provider }: PriceCalculation, name: string) =>
  familyOf(
    provider.models.map(({ id }) => id),
    name.slice(0, -'-latest'.length),
  ).length > 1;

export function withUnlistedTier(price: Price, tier: string, providerId: string): Price {
  if (tier !== 'batch') return withDoubt(price, noRateFor(`the ${tier} tier`));
  const halved = scaled(price, 0.5, 'half price');
  return providerId === 'anthropic'
    ? halved
    : withDoubt(halved, 'there is no batch rate; half the standard one was used');
}

/** 4.6 for `claude-sonnet-4-6`, and 0 for a model that is not Claude. */
function claudeVersion(id: string): number {
  const [, major = '0', minor = '0'] = /claude-(?:[a-z]+-)?(\d)(?:[-.](\d)\b)?/.exec(id) ?? [];
  return Number(`${major}.${minor}`);
}

function withSurcharges(listed: Price, { kind }: Provider, id: string, { fast, region, regionalHost }: Serving): Price {
  let price = listed;
  const version = claudeVersion(id);
  if (fast) price = /opus-4-8/.test(id) ? scaled(price, 2, 'fast mode') : withDoubt(price, noRateFor('fast mode'));
  if (region && region !== 'us') price = withDoubt(price, noRateFor(`inference kept in "${region}"`));
  else if (region && version >= 4.6) price = scaled(price, 1.1, 'inference in the US');
  if (regionalHost && kind === 'vertex' && version >= 4.5) price = scaled(price, 1.1, 'regional endpoint');
  if (regionalHost && kind === 'openai') price = withDoubt(price, noRateFor('a regional endpoint'));
  return price;
}
