import { type Price, type PriceList, type PriceQuery, rateOf } from '../catalog/prices.js';
import type { Modality, Tokens, Usage } from '../formats/model.js';
import { lookUp } from '../support/json.js';
import type { Cost, CostLine } from './types.js';

const FEE_RATES: Record<string, string> = { web_search: 'web_searches_kcount', file_search: 'storage_searches_kcount' };
const MODALITIES: Modality[] = ['audio', 'image', 'video'];

/** Removes the noise of binary fractions, far below a cent. */
export const tidyUsd = (usd: number): number => Math.round(usd * 1e12) / 1e12;

export const sumLines = (lines: CostLine[]): number => tidyUsd(lines.reduce((sum, line) => sum + line.usd, 0));

/** What the provider billed if it says so, else the price that config or the list gives. Null when unknown. */
export function priceCall(
  usage: Usage,
  serverTools: Record<string, number>,
  query: Omit<PriceQuery, 'tier'>,
  prices: PriceList,
): Cost | null {
  const price = prices.find({ ...query, tier: usage.tier });
  if (!price && usage.billedUsd === undefined) return null;
  const bill = new Bill();
  if (price) {
    bill.addTokens(usage.billedTokens ?? usage, price);
    bill.addFees(serverTools, price);
    for (const { label, model, tokens } of usage.extra ?? []) {
      const own = model ? prices.find({ ...query, models: [model], tier: usage.tier }) : price;
      if (own) bill.addTokens(tokens, own, `${label}: `);
      else bill.doubts.add(`the ${label} model, ${model}, has no price and is left out`);
    }
    if (usage.region)
      bill.doubts.add(`there is no rate for inference kept in "${usage.region}"; the global one was used`);
  }
  const billed = usage.billedUsd;
  if (billed !== undefined) {
    const rest = tidyUsd(billed - sumLines(bill.lines));
    if (rest)
      bill.lines.push({
        kind: 'fee',
        label: price ? 'difference from the list price' : 'as billed',
        quantity: 1,
        rate: rest,
        usd: rest,
      });
    bill.doubts.clear();
  }
  return {
    total_usd: sumLines(bill.lines),
    source: billed === undefined && price ? price.source : 'billed',
    approximate: bill.doubts.size > 0,
    notes: [...bill.doubts],
    price: price?.entry ?? null,
    breakdown: bill.lines,
    cache_saving_usd: price ? tidyUsd(bill.saving) : null,
  };
}

class Bill {
  readonly lines: CostLine[] = [];
  readonly doubts = new Set<string>();
  saving = 0;

  addTokens(tokens: Tokens, price: Price, prefix = ''): void {
    for (const doubt of price.doubts) this.doubts.add(doubt);
    const input = tokens.input ?? 0;
    const rate = (name: string) => rateOf(price, `${name}_mtok`, input);
    const free = rate('input') === 0 && !rate('output');

    /** Uses the first of `names` that has a rate. With `exact`, any but the first is only a stand-in. */
    const add = (kind: CostLine['kind'], label: string, quantity: number, names: string[], exact = false) => {
      if (quantity <= 0) return 0;
      const name = names.find((candidate) => rate(candidate) !== undefined);
      if (!free && (!name || (exact && name !== names[0]))) {
        this.doubts.add(
          `there is no rate for ${label}; ${name ? `the ${name.replaceAll('_', ' ')} rate was used` : 'it is left out'}`,
        );
      }
      const perMillion = (name && rate(name)) || 0;
      this.lines.push({
        kind,
        label: prefix + label,
        quantity,
        rate: perMillion,
        usd: tidyUsd((quantity * perMillion) / 1e6),
      });
      if (kind.startsWith('cache'))
        this.saving += (quantity * ((rate(names.at(-1) ?? 'input') ?? 0) - perMillion)) / 1e6;
      return quantity;
    };

    // Counts can overlap: OpenRouter reports the same Gemini tokens as both read and written.
    let read = Math.min(tokens.cacheRead ?? 0, input);
    let written = Math.min(tokens.cacheWrite ?? 0, input - read);
    let fresh = input - read - written;
    let output = tokens.output ?? 0;
    for (const modality of MODALITIES) {
      const share = tokens.modalities?.[modality];
      if (!share) continue;
      const cached = Math.min(share.cacheRead ?? 0, read);
      if (rate(`input_${modality}`) !== undefined) {
        fresh -= add('input', `${modality} input`, Math.min((share.input ?? 0) - cached, fresh), [`input_${modality}`]);
        read -= add('cache_read', `${modality} cache reads`, cached, [
          `cache_${modality}_read`,
          'cache_read',
          `input_${modality}`,
        ]);
      }
      if (rate(`output_${modality}`) !== undefined || modality === 'audio') {
        output -= add(
          'output',
          `${modality} output`,
          Math.min(share.output ?? 0, output),
          [`output_${modality}`, 'output'],
          true,
        );
      }
    }
    add('input', 'fresh input', fresh, ['input']);
    add('cache_read', 'cache reads', read, ['cache_read', 'input'], true);
    written -= add(
      'cache_write',
      '1-hour cache writes',
      Math.min(tokens.cacheWrite1h ?? 0, written),
      ['cache_write_1h', 'cache_write', 'input'],
      true,
    );
    written -= add(
      'cache_write',
      '12-hour cache writes',
      Math.min(tokens.cacheWrite12h ?? 0, written),
      ['cache_write_12h', 'cache_write', 'input'],
      true,
    );
    add('cache_write', 'cache writes', written, ['cache_write', 'input'], true);
    output -= add('reasoning', 'reasoning', Math.min(tokens.reasoning ?? 0, output), ['output_reasoning', 'output']);
    add('output', 'answer', output, ['output']);
  }

  addFees(serverTools: Record<string, number>, price: Price): void {
    const add = (label: string, quantity: number, perThousand: number) =>
      this.lines.push({
        kind: 'fee',
        label,
        quantity,
        rate: perThousand / 1000,
        usd: tidyUsd((quantity * perThousand) / 1000),
      });
    const perRequest = rateOf(price, 'requests_kcount');
    if (perRequest) add('request fee', 1, perRequest);
    for (const [name, count] of Object.entries(serverTools)) {
      const rate = rateOf(price, lookUp(FEE_RATES, name) ?? name);
      const label = name.replaceAll('_', ' ');
      if (rate !== undefined) add(label, count, rate);
      else if (count) this.doubts.add(`there is no rate for ${label}; it is left out`);
    }
  }
}
