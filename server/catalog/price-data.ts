/** The price list in force: the one that ships with Tapline, under any newer one in the data folder. */
import { readFileSync } from 'node:fs';
import { calcPrice, type Provider as Listed, updatePrices, waitForUpdate } from '@pydantic/genai-prices';
import * as v from 'valibot';
import { check } from '../config/load.js';
import type { Config } from '../config/schema.js';
import { describeError, UserError } from '../support/errors.js';

/** When the version of the list in package.json was published. */
export const BUNDLED_LIST = { version: '0.1.13', date: '2026-10-15' };

const bundled = (await waitForUpdate()) ?? [];

export interface SavedList {
  saved_at: string;
  source: string;
  providers: Listed[];
}

export interface ListInForce {
  date: string;
  source: string;
  /** Why the saved list is not used. */
  problem?: string;
}

const BUNDLED: ListInForce = { date: BUNDLED_LIST.date, source: 'bundled' };
let inForce = { key: '', list: BUNDLED };

/** The library keeps one list for each thread. What the newer list lacks keeps its older price. */
function install(providers: Listed[]): void {
  const merged = providers.map((provider) => {
    const ids = new Set(provider.models.map(({ id }) => id));
    const older = bundled.find(({ id }) => id === provider.id);
    const kept = older?.models.filter(({ id }) => !ids.has(id)) ?? [];
    return { ...older, ...provider, models: [...provider.models, ...kept] };
  });
  const { warn } = console;
  // It warns of units that it does not know. Tapline names those on the calls that they touch.
  console.warn = () => {};
  try {
    updatePrices(({ setProviderData }) =>
      setProviderData([...merged, ...bundled.filter(({ id }) => !providers.some((one) => one.id === id))]),
    );
  } finally {
    console.warn = warn;
  }
}

export function usePriceList({ savedPrices }: Config): ListInForce {
  const key = savedPrices ? `${savedPrices.path} ${savedPrices.changedAt}` : '';
  if (key === inForce.key) return inForce.list;
  inForce = { key, list: BUNDLED };
  install([]);
  if (!savedPrices) return BUNDLED;
  try {
    const { saved_at, source, providers }: SavedList = JSON.parse(readFileSync(savedPrices.path, 'utf8'));
    // After an upgrade, the bundled list may be the newer.
    if (saved_at < BUNDLED_LIST.date) return BUNDLED;
    install(providers);
    inForce.list = { date: saved_at.slice(0, 10), source };
  } catch (error) {
    inForce.list = { ...BUNDLED, problem: `${savedPrices.path} cannot be used: ${describeError(error)}` };
  }
  return inForce.list;
}

const text = v.string('must be text');
const rate = v.pipe(v.number('must be a number'), v.finite('must be finite'), v.minValue(0, 'must not be negative'));
const object = <Entries extends v.ObjectEntries>(entries: Entries) =>
  v.looseObject(entries, (issue) => (issue.expected === 'Object' ? 'must be an object' : 'is missing'));
const rates = v.record(
  text,
  v.lazy((value) =>
    typeof value === 'object' && value
      ? object({ base: rate, tiers: v.array(object({ start: rate, price: rate })) })
      : rate,
  ),
  'must be an object',
);
const dated = v.array(object({ prices: rates }), 'must be a list');
const model = object({
  id: text,
  match: object({}),
  prices: v.lazy((value) => (Array.isArray(value) ? dated : rates)),
  price_variants: v.optional(dated),
});
const list = v.pipe(
  v.array(
    object({ id: text, name: text, api_pattern: text, models: v.array(model, 'must be a list') }),
    'must be a list of providers, as genai-prices publishes it',
  ),
  v.check((providers) => providers.some(({ models }) => models.length), 'holds no prices'),
);

/** The list, once every entry has been priced with. Throws with the first fault. */
export function checkedList(value: unknown, origin: string): Listed[] {
  const providers = check(list, value, `${origin}:`) as unknown as Listed[];
  let tried = '';
  try {
    install(providers);
    for (const { id: providerId, api_pattern, models } of providers) {
      new RegExp(api_pattern).test('');
      // A name that matches nothing goes through every rule.
      for (const id of [...models.map((one) => one.id), '\0']) {
        tried = ` at ${providerId}/${id.replace('\0', '')}`;
        calcPrice({}, id, { providerId });
      }
    }
  } catch (error) {
    throw new UserError(`${origin} cannot be used${tried}: ${describeError(error)}.`);
  } finally {
    install([]);
    inForce = { key: '', list: BUNDLED };
  }
  return providers;
}
