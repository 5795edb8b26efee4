import { switchedOn } from '../config/fields.js';
import { channelName } from '../config/gateway-schema.js';
import type { Config } from '../config/schema.js';
import { entryForModel } from '../support/glob.js';
import { lookUp } from '../support/json.js';
import { Lru } from '../support/lru.js';
import { listedPrice, noRateFor, type Serving, withUnlistedTier } from './listed-price.js';
import { usePriceList } from './price-data.js';
import { describeProvider, type Provider } from './providers.js';
import { fromConfig, hasTokenRates, type Price, withDoubt } from './rates.js';

export interface PriceQuery extends Serving {
  provider: string;
  /** The model as answered, then as asked for. */
  models: (string | null | undefined)[];
  /** The gateway channel that was used, which may have a price of its own. */
  channel?: { model: string; name: string };
}

const STANDARD_TIER =
  /^(default|standard|auto|on_demand|unspecified|service_tier_unspecified|traffic_type_unspecified)$/;
/** Rates change by date and by time of day, never inside a quarter of an hour. */
const RATE_PERIOD_MS = 15 * 60_000;
const LOCAL: Price = {
  source: 'catalog',
  entry: 'a local model',
  rates: { input_mtok: 0, output_mtok: 0 },
  units: {},
  doubts: [],
  free: true,
};

const isWhole = (price: Price) =>
  hasTokenRates(price) || Object.keys(price.units).length > 0 || 'requests_kcount' in price.rates;

export class PriceList {
  private readonly found = new Lru<string, Price | null>(2000);
  private readonly kinds = new Lru<string, string>(200);

  constructor(readonly config: Config) {
    usePriceList(config);
  }

  kindOf(provider: string): string {
    return this.kinds.get(provider) ?? this.kinds.set(provider, describeProvider(provider, this.config).kind);
  }

  find(query: PriceQuery): Price | null {
    const { provider, channel, tier, fast, region, regionalHost, at, models } = query;
    const key = [
      provider,
      channel?.model,
      channel?.name,
      tier,
      fast,
      region,
      regionalHost,
      Math.floor(at / RATE_PERIOD_MS),
      ...models,
    ].join('\n');
    const known = this.found.get(key);
    return known === undefined ? this.found.set(key, this.search(query)) : known;
  }

  private search(query: PriceQuery): Price | null {
    usePriceList(this.config);
    const provider = describeProvider(query.provider, this.config);
    const models = query.models.filter((model): model is string => Boolean(model));
    const serving = { ...query, tier: query.tier && !STANDARD_TIER.test(query.tier) ? query.tier : undefined };
    const fees = this.configured(provider, models, false);
    const own = this.ofChannel(query.channel) ?? this.configured(provider, models, true);
    if (own) {
      const isBatch = serving.tier === 'batch';
      const unrated = [
        serving.tier && !isBatch && `the ${serving.tier} tier`,
        serving.fast && 'fast mode',
        serving.region && `inference kept in "${serving.region}"`,
      ];
      const doubts = unrated.flatMap((what) => (what ? [noRateFor(what)] : []));
      const price = { ...own, rates: { ...fees?.rates, ...own.rates }, doubts };
      return isBatch ? withUnlistedTier(price, 'batch', provider.kind) : price;
    }
    if (provider.local && !models.some((model) => /[:-]cloud$/.test(model))) return LOCAL;
    const listed = this.listed(provider, models, serving);
    return listed && fees
      ? { ...listed, rates: { ...listed.rates, ...fees.rates }, entry: `${listed.entry}, with fees from config` }
      : listed;
  }

  private ofChannel(channel: PriceQuery['channel']): Price | undefined {
    const given = lookUp(this.config.gateway.channels, channel?.model)?.find(
      (one, index) => channelName(one, index) === channel?.name,
    )?.price;
    return given && given.enabled !== false ? fromConfig(given) : undefined;
  }

  /** Entries with only the fees of tools are looked through apart, so that they hide no whole price. */
  private configured(provider: Provider, models: string[], whole: boolean): Price | undefined {
    const entries = Object.entries(switchedOn(this.config.prices))
      .map(([pattern, given]) => [pattern, fromConfig(given)] as const)
      .filter(([, price]) => isWhole(price) === whole);
    const undated = models.map((model) => model.replace(/-(\d{4}-\d\d-\d\d|\d{8})$/, ''));
    // A call that names no model is priced by a pattern such as `xai/*`.
    return (models.length ? [...models, ...undated] : [''])
      .map((model) => entryForModel(Object.fromEntries(entries), provider.name, model))
      .find(Boolean);
  }

  private listed(provider: Provider, models: string[], serving: Serving): Price | null {
    // Bedrock's rate depends on the region in the id asked for, which the reply leaves out.
    const [first, second] = provider.kind === 'bedrock' ? [...models].reverse() : models;
    const price = first ? listedPrice(provider, first, serving) : null;
    if (price || !first || !second) return price;
    const other = listedPrice(provider, second, serving);
    const isSnapshot = first.startsWith(second) || second.includes(first);
    return other && (isSnapshot ? other : withDoubt(other, `${first} is not in the price list; ${second} was used`));
  }
}
