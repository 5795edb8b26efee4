/** A price, from whatever source. */
import type { ModelPrice } from '@pydantic/genai-prices';
import type { ConfiguredPrice } from '../config/price-schema.js';

export type Unit = 'images' | 'characters' | 'seconds' | 'pages' | 'search_units';

/** Dollars for one, by the words that must describe it, such as `hd 1024x1024`. The empty key is for any. */
export type UnitRates = Record<string, number>;

export interface Price {
  source: 'catalog' | 'config';
  /** Which entry this is, for people. */
  entry: string;
  /** Under the price list's own keys, such as `input_mtok` and `web_searches_kcount`. */
  rates: ModelPrice;
  units: Partial<Record<Unit, UnitRates>>;
  /** Reasons why the bill may differ. */
  doubts: string[];
  /** Nothing that it does is billed. */
  free?: boolean;
  /** A shorter recording is billed as this long. */
  leastSeconds?: number;
  contextWindow?: number;
}

/** The list's own names for two fees. */
const FEE_KEYS: Record<string, string> = { web_search: 'web_searches_kcount', file_search: 'storage_searches_kcount' };

export const feeKey = (tool: string): string => (Object.hasOwn(FEE_KEYS, tool) && FEE_KEYS[tool]) || `${tool}_kcount`;

/** One rate. Past a long-context threshold, the higher rate covers the whole request. */
export function rateOf({ rates }: Pick<Price, 'rates'>, key: string, inputTokens = 0): number | undefined {
  const rate = rates[key];
  if (typeof rate !== 'object') return rate;
  return rate.tiers.filter((tier) => inputTokens > tier.start).sort((a, b) => b.start - a.start)[0]?.price ?? rate.base;
}

/** The rate whose words all fit, and of those the one with the most. */
export function unitRate(rates: UnitRates, variant: string[]): number | undefined {
  const described = variant.map((word) => word.toLowerCase());
  return Object.entries(rates)
    .map(([key, rate]) => ({
      words: key
        .toLowerCase()
        .split(/[\s,/]+/)
        .filter((word) => word && word !== '*'),
      rate,
    }))
    .filter(({ words }) => words.every((word) => described.includes(word)))
    .sort((a, b) => b.words.length - a.words.length)[0]?.rate;
}

export const hasTokenRates = ({ rates }: Price): boolean => Object.keys(rates).some((key) => key.endsWith('_mtok'));

/** Every rate for tokens and units times `factor`. Fees for tools stay. */
export function scaled(price: Price, factor: number, why: string): Price {
  const times = (rate: number) => Math.round(rate * factor * 1e12) / 1e12;
  const rates = Object.entries(price.rates).map(([key, rate]) => {
    if (!key.endsWith('_mtok') || rate === undefined) return [key, rate];
    return [
      key,
      typeof rate === 'number'
        ? times(rate)
        : { base: times(rate.base), tiers: rate.tiers.map((tier) => ({ ...tier, price: times(tier.price) })) },
    ];
  });
  const units = Object.entries(price.units).map(([unit, byWords]) => [
    unit,
    Object.fromEntries(Object.entries(byWords).map(([words, rate]) => [words, times(rate)])),
  ]);
  return {
    ...price,
    rates: Object.fromEntries(rates),
    units: Object.fromEntries(units),
    entry: `${price.entry}, ${why} (×${factor})`,
  };
}

export const withDoubt = (price: Price, doubt: string): Price => ({ ...price, doubts: [...price.doubts, doubt] });

export function fromConfig({
  web_search,
  file_search,
  tools,
  call,
  image,
  character,
  second,
  page,
  search_unit,
  enabled: _,
  ...perMillion
}: ConfiguredPrice): Price {
  const fees = Object.entries({ web_search, file_search, requests: call, ...tools });
  const rates = [
    ...Object.entries(perMillion).map(([name, rate]) => [`${name}_mtok`, rate] as const),
    ...fees.map(([name, rate]) => [feeKey(name), rate === undefined ? undefined : rate * 1000] as const),
  ];
  const units = Object.entries({
    images: image,
    characters: character,
    seconds: second,
    pages: page,
    search_units: search_unit,
  });
  return {
    source: 'config',
    entry: 'prices in config',
    rates: Object.fromEntries(rates.filter(([, rate]) => rate !== undefined)),
    units: Object.fromEntries(units.filter(([, rate]) => rate !== undefined)),
    doubts: [],
  };
}

export function unitsInList(rates: ModelPrice): Price['units'] {
  const each = (key: string, per: number, words = ''): UnitRates | undefined => {
    const rate = rateOf({ rates }, key);
    return rate === undefined ? undefined : { [words]: rate / per };
  };
  const pages = each('input_document_kpages', 1000);
  const units = {
    seconds: each('input_audio_hours', 3600) ?? each('audio_hours', 3600),
    characters: each('input_mchars', 1e6),
    pages: pages && { ...pages, ...each('input_annotated_document_kpages', 1000, 'annotated') },
  };
  return Object.fromEntries(Object.entries(units).filter(([, rate]) => rate));
}
