/** Reports on the price list, and updates it. Nothing here runs unless the user asks. */
import { resolve } from 'node:path';
import { REMOTE_DATA_JSON_URL } from '@pydantic/genai-prices';
import { checkedList, type ListInForce, type SavedList, usePriceList } from '../catalog/price-data.js';
import { savedPricesPath } from '../config/load.js';
import type { Config } from '../config/schema.js';
import type { Log } from '../store/log.js';
import { type UnpricedModel, unpricedModels } from '../store/stats/unpriced.js';
import { describeError, UserError } from '../support/errors.js';
import { parseJson } from '../support/json.js';
import { readLimited } from '../support/read-limited.js';
import { replaceFile } from '../support/replace-file.js';
import { readTextFile } from '../support/text-file.js';

const FETCH_MS = 60_000;
const DAY_MS = 86_400_000;

export interface PriceReport {
  list: ListInForce & { age_days: number };
  unpriced: UnpricedModel[];
}

export function priceReport(log: Log, config: Config): PriceReport {
  const list = usePriceList(config);
  return {
    list: { ...list, age_days: Math.max(0, Math.floor((Date.now() - Date.parse(list.date)) / DAY_MS)) },
    unpriced: unpricedModels(log),
  };
}

async function download(url: string, shown: string): Promise<string> {
  const [{ fetch }, { Dialer }, { newAgent }] = await Promise.all([
    import('undici'),
    import('../proxy/dialer.js'),
    import('../proxy/upstream.js'),
  ]);
  const dispatcher = newAgent(new Dialer(process.env));
  try {
    const response = await fetch(url, { dispatcher, signal: AbortSignal.timeout(FETCH_MS) });
    if (!response.ok || !response.body) throw new Error(`it answered ${response.status}`);
    return (await readLimited(response.body)).toString();
  } catch (error) {
    throw new UserError(
      `Cannot fetch ${shown}: ${describeError(error).replace(/\.$/, '')}. The prices are as they were.`,
      'fetch_failed',
      502,
    );
  } finally {
    await dispatcher.destroy();
  }
}

/** Saves the list at a URL or in a file, if it is sound. Returns how many models it prices. */
export async function updatePriceList(folder: string, from: string = REMOTE_DATA_JSON_URL): Promise<number> {
  const url = /^https?:\/\//i.test(from) && URL.canParse(from) ? new URL(from) : undefined;
  // A query may hold a token.
  const source = url ? url.origin + url.pathname : resolve(from);
  const value = parseJson(url ? await download(from, source) : readTextFile(source));
  if (value === undefined) throw new UserError(`${source} is not JSON. The prices are as they were.`);
  const saved: SavedList = { saved_at: new Date().toISOString(), source, providers: checkedList(value, source) };
  replaceFile(savedPricesPath(folder), JSON.stringify(saved));
  return saved.providers.reduce((count, { models }) => count + models.length, 0);
}
