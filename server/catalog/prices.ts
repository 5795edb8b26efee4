import { calcPrice, findProvider, type ModelPrice, type PriceCalculation } from '@pydantic/genai-prices';
import { channelName } from '../config/gateway-schema.js';
import type { Config, ConfiguredPrice } from '../config/schema.js';
import { entryForModel } from '../support/glob.js';
import { lookUp } from '../support/json.js';
import { Lru } from '../support/lru.js';
import { describeProvider, type Provider } from './providers.js';

/** Rates under the price list's own keys, such as `input_mtok` and `web_searches_kcount`. */
export interface Price {
  source: 'catalog' | 'config';
  /** Which entry this is, for people. */
  entry: string;
  rates: ModelPrice;
  /** Reasons why the bill may differ. */
  doubts: string[];
  contextWindow?: number;
}

export interface PriceQuery {
  provider: string;
  /** The model as answered, then as asked for. */
  models: (string | null | undefined)[];
  tier?: string;
  at: number;
  /** The gateway channel that was used, which may have a price of its own. */
  channel?: { model: string; name: string };
}

const STANDARD_TIER =
  /^(default|standard|auto|on_demand|unspecified|service_tier_unspecified|traffic_type_unspecified)$/;
/** Rates change by date and by time of day, never inside a quarter of an hour. */
const RATE_PERIOD_MS = 15 * 60_000;

export class PriceList {
  private readonly found = new Lru<string, Price | null>(2000);

  constructor(private readonly config: Config) {}

  find(query: PriceQuery): Price | null {
    const key = [
      query.provider,
      query.channel?.model,
      query.channel?.name,
      query.tier,
      Math.floor(query.at / RATE_PERIOD_MS),
      ...query.models,
    ].join('\n');
    const known = this.found.get(key);
    return known === undefined ? this.found.set(key, this.search(query)) : known;
  }

  private search(query: PriceQuery): Price | null {
    const provider = describeProvider(query.provider, this.config);
    const models = query.models.filter((model): model is string => Boolean(model));
    const tier = query.tier && !STANDARD_TIER.test(query.tier) ? query.tier : undefined;
    const { channel } = query;
    const ownPrice = lookUp(this.config.gateway.channels, channel?.model)?.find(
      (given, index) => channelName(given, index) === channel?.name,
    )?.price;
    if (ownPrice) return configured(ownPrice, tier);
    for (const model of models) {
      const price = entryForModel(this.config.prices, provider.name, model);
      if (price) return configured(price, tier);
    }
    if (provider.local && !models.some((model) => /[:-]cloud$/.test(model))) {
      return { source: 'catalog', entry: 'a local model', rates: { input_mtok: 0, output_mtok: 0 }, doubts: [] };
    }
    // Bedrock's rate depends on the region in the id asked for, which the reply leaves out.
    const [first, second] = provider.kind === 'bedrock' ? [...models].reverse() : models;
    const price = first ? listed(provider, first, tier, query.at) : null;
    if (price || !first || !second) return price;
    const asked = listed(provider, second, tier, query.at);
    const isSnapshot = first.startsWith(second) || second.includes(first);
    return (
      asked &&
      (isSnapshot
        ? asked
        : { ...asked, doubts: [...asked.doubts, `${first} is not in the price list; ${second} was used`] })
    );
  }
}

const noRateFor = (tier: string) => `there is no rate for the ${tier} tier; the standard one was used`;

function configured(price: ConfiguredPrice, tier: string | undefined): Price {
  const { web_search, file_search, ...perMillion } = price;
  const rates: ModelPrice = Object.fromEntries(
    Object.entries(perMillion).map(([name, rate]) => [`${name}_mtok`, rate]),
  );
  if (web_search !== undefined) rates.web_searches_kcount = web_search * 1000;
  if (file_search !== undefined) rates.storage_searches_kcount = file_search * 1000;
  return { source: 'config', entry: 'prices in config', rates, doubts: tier ? [noRateFor(tier)] : [] };
}

function listed(provider: Provider, model: string, tier: string | undefined, at: number): Price | null {
  const doubts: string[] = [];
  let providerId = provider.priceList;
  if (provider.kind === 'custom') {
    providerId = findProvider({ providerApiUrl: provider.url })?.id;
    if (!providerId) doubts.push(`${provider.name}'s own rates are unknown; the maker's list price was used`);
    providerId ??= findProvider({ modelId: model.toLowerCase() })?.id;
  }
  if (provider.kind === 'chatgpt') doubts.push('a subscription pays for this call; the API list price was used');
  if (!providerId) return null;

  const name = model.replace(/^models\/|^arn:.*\//, '');
  const quote = (priceContext?: Record<string, string>): PriceCalculation | null =>
    calcPrice({}, name, { providerId, timestamp: new Date(at), priceContext });
  const standard = quote();
  if (!standard) return null;
  const rates =
    (tier && quote(tier === 'batch' ? { processing: tier } : { service_tier: tier })?.model_price) ||
    standard.model_price;
  // The list answers an unknown tier with the standard price, and no warning.
  if (tier && JSON.stringify(rates) === JSON.stringify(standard.model_price)) doubts.push(noRateFor(tier));
  const entry = `genai-prices: ${standard.provider.id}/${standard.model.id}${tier ? `, ${tier} tier` : ''}`;
  return { source: 'catalog', entry, rates, doubts, contextWindow: standard.model.context_window };
}

/** One rate. Past a long-context threshold, the higher rate covers the whole request. */
export function rateOf(price: Price, key: string, inputTokens = 0): number | undefined {
  const rate = price.rates[key];
  if (typeof rate !== 'object') return rate;
  return rate.tiers.filter((tier) => inputTokens > tier.start).sort((a, b) => b.start - a.start)[0]?.price ?? rate.base;
}
