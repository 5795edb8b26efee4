import type { PriceList, PriceQuery } from '../catalog/prices.js';
import { hasTokenRates, type Price } from '../catalog/rates.js';
import type { Modality, Reply, Usage } from '../formats/model.js';
import { Bill } from './bill.js';
import { sumLines, tidyUsd } from './spend.js';
import type { Cost } from './types.js';

/** One piece of billed work: a call, or one result of a batch. */
export interface Work extends Partial<Pick<Reply, 'serverTools' | 'units' | 'variant' | 'billedUsd' | 'doubts'>> {
  usage?: Usage | null;
  /** Doubts that matter only if it is billed by its tokens. */
  tokenDoubts?: string[];
  /** The kinds of media that went in and came out, whose tokens may have rates of their own. */
  media?: Record<'input' | 'output', Modality[]>;
  query: PriceQuery;
}

/** What the provider billed if it says so, else the price that config or the list gives. Null when unknown. */
export function priceWork(works: Work[], prices: PriceList): Cost | null {
  const bill = new Bill();
  const sources = works.map((work) => addWork(bill, work, prices));
  const [first] = sources.flatMap((source) => source ?? []);
  if (!first) return null;
  for (const [index, { query, usage }] of works.entries())
    if (!sources[index])
      bill.doubts.add(
        `a result of ${query.models[0] ?? 'a model'} has no ${usage ? 'price' : 'counts'}, and is left out`,
      );
  return {
    total_usd: sumLines(bill.lines),
    source: first.source,
    paid_by: 'api',
    approximate: bill.doubts.size > 0,
    notes: [...bill.doubts],
    price: first.entry,
    breakdown: bill.lines,
    cache_saving_usd: first.entry ? tidyUsd(bill.saving) : null,
  };
}

function addWork(
  bill: Bill,
  work: Work,
  prices: PriceList,
): { source: Cost['source']; entry: string | null } | undefined {
  const { usage, billedUsd } = work;
  const query = { ...work.query, tier: work.query.tier ?? usage?.tier, fast: usage?.fast, region: usage?.region };
  const price = prices.find(query);
  const own = new Bill();
  const isListed = price !== null && addListed(own, { ...work, query }, price, prices);
  // Some hosts state 0 for every call.
  const isStated = billedUsd !== undefined && (billedUsd > 0 || query.models.some((model) => model?.endsWith(':free')));
  if (!isListed && !isStated) return undefined;
  if (isListed) for (const { kind, label, quantity, rate } of own.lines) bill.addLine(kind, label, quantity, rate);
  bill.saving += own.saving;
  if (isStated) {
    const rest = tidyUsd(billedUsd - (isListed ? sumLines(own.lines) : 0));
    if (rest) bill.addLine('fee', isListed ? 'difference from the list price' : 'as billed', 1, rest);
  } else if (!price?.free) for (const doubt of own.doubts) bill.doubts.add(doubt);
  return { source: isStated || !price ? 'billed' : price.source, entry: isListed ? price.entry : null };
}

/** False if the price is in terms that the reply does not give. */
function addListed(bill: Bill, work: Work, price: Price, prices: PriceList): boolean {
  const { usage, units = {}, variant = [], serverTools = {}, doubts = [], tokenDoubts = [], query } = work;
  const byTokens = usage && (hasTokenRates(price) || price.free);
  for (const doubt of [...price.doubts, ...doubts, ...(byTokens ? tokenDoubts : [])]) bill.doubts.add(doubt);
  if (byTokens) bill.addTokens(usage.billedTokens ?? usage, price);
  for (const side of byTokens ? (['input', 'output'] as const) : [])
    for (const kind of work.media?.[side] ?? [])
      if (`${side}_${kind}_mtok` in price.rates && !usage?.modalities?.[kind]?.[side])
        bill.doubts.add(`the reply does not say how much of the ${side} is ${kind}`);
  for (const { label, model, tokens } of usage?.extra ?? []) {
    // Fast mode is asked of the call's own model.
    const its =
      model && !query.models.includes(model) ? prices.find({ ...query, models: [model], fast: undefined }) : price;
    for (const doubt of its?.doubts ?? [`the ${label} model, ${model}, has no price and is left out`])
      bill.doubts.add(doubt);
    if (its) bill.addTokens(tokens, its, `${label}: `);
  }
  const byUnits = bill.addUnits(units, variant, price);
  bill.addFees(serverTools, price);
  const byCall = !hasTokenRates(price) && !Object.keys(price.units).length;
  if (byUnits && !byTokens && hasTokenRates(price))
    bill.doubts.add('the reply has no token counts, so tokens are left out');
  return Boolean(byTokens || byUnits || byCall || price.free);
}
